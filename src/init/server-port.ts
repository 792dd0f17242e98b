import { serverKindOf } from './frameworks.js';
import type { Project } from './project/project.js';
import { argsOf, commandsIn, lineOf } from './project/shell-commands.js';
import type { Work } from './project/work.js';

/** Where a server gets its port from. */
export type PortSource =
  | { kind: 'variable' | 'flag' | 'log' | 'unknown' }
  /** `around` has the command line before and after the number, if the number is there. */
  | { kind: 'command'; port: number; around?: [string, string] }
  | { kind: 'code'; port: number; file: string };

const PORT_IN_COMMAND = /(?<=(?:^| )(?:PORT=|(?:--port|-p|--listen|-l)[ =]))\d{2,5}(?= |$)/;
const PORT_IN_ENV = /\benv(\.PORT\b|\[['"]PORT['"])|\bPORT\b[^{}]*\}\s*=\s*process\.env|\(['"]PORT['"]/;
const PORT_IN_CODE = /\.listen\(\s*['"]?(\d{2,5})\b|\bport\b(?:\s*:\s*number)?\s*[:=]\s*['"]?(\d{2,5})\b/gi;

export function portSourceOf({ line, commands }: Work, project: Project): PortSource {
  const inLine = PORT_IN_COMMAND.exec(line);
  if (inLine) {
    const around: [string, string] = [line.slice(0, inLine.index), line.slice(inLine.index + inLine[0].length)];
    return { kind: 'command', port: Number(inLine[0]), around };
  }
  for (const command of commands.toReversed()) {
    const port = PORT_IN_COMMAND.exec([...command.prefix, lineOf(command)].join(' '))?.[0];
    if (port) return { kind: 'command', port: Number(port) };
  }
  if (commands.some((command) => /\$\{?PORT\b/.test(lineOf(command)))) return { kind: 'variable' };
  const known = serverKindOf(commands)?.port;
  // A flag at the end only reaches the last command.
  if (known === 'flag' && serverKindOf(commandsIn(line).slice(-1))?.port !== 'flag') return { kind: 'log' };
  return known ? { kind: known } : portInSources(commands.flatMap(argsOf), project);
}

function portInSources(args: readonly string[], project: Project): PortSource {
  // The files that the command names are checked first.
  for (const paths of [project.withImports(args.map((path) => path.replace(/^\.\//, ''))), project.appSources]) {
    const files = paths.map((path) => ({ path, code: project.code(path) }));
    if (files.some(({ code }) => PORT_IN_ENV.test(code))) return { kind: 'variable' };
    for (const { path, code } of files.filter(({ code }) => /\b(listen|serve)\(/.test(code))) {
      const matches = [...code.matchAll(PORT_IN_CODE)];
      // Prefer a number in listen() itself, because a "port" elsewhere may belong to a database.
      const port = matches.find((match) => match[1])?.[1] ?? matches.at(-1)?.[2];
      if (port) return { kind: 'code', port: Number(port), file: path };
    }
  }
  return { kind: 'unknown' };
}
