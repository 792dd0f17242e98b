import type { Project } from './project.js';
import { argsOf, commandsIn, lineOf, type ShellCommand } from './shell-commands.js';

/** Where a server gets its port from. */
export type PortSource =
  | { kind: 'variable' | 'log' | 'unknown' }
  | { kind: 'flag'; extraFlags: string[] }
  | { kind: 'fixed'; port: number; place: string };

/** These commands accept --port, and some of them do not read PORT. */
const TAKES_FLAG =
  /^(vite(?! (build|optimize))|vitepress (dev|preview|serve)|astro (dev|preview)|ng (serve|s)|webpack (serve|s)|webpack-dev-server|rsbuild (dev|preview)|wrangler (pages )?dev|vue-cli-service serve|gatsby (develop|serve)|docusaurus (start|serve)|react-router dev|storybook dev)( |$)/;
const READS_VARIABLE =
  /^(next|nuxt|nuxi|react-scripts|craco|remix-serve|react-router-serve|serve|http-server|sirv|parcel)( |$)/;
const PORT_IN_COMMAND = /(?:^| )(?:PORT=|(?:--port|-p|--listen|-l)[ =])(\d{2,5})(?= |$)/;
const PORT_IN_ENV = /\benv(\.PORT\b|\[['"]PORT['"])|\bPORT\b[^{}]*\}\s*=\s*process\.env|\(['"]PORT['"]/;
const PORT_IN_CODE = /\.listen\(\s*['"]?(\d{2,5})\b|\bport\b(?:\s*:\s*number)?\s*[:=]\s*['"]?(\d{2,5})\b/gi;

/** `text` is the command that starts the server, and `commands` are all the commands that it runs. */
export function portSourceOf(text: string, commands: readonly ShellCommand[], project: Project): PortSource {
  for (const command of commands.toReversed()) {
    const port = PORT_IN_COMMAND.exec([...command.prefix, lineOf(command)].join(' '))?.[1];
    if (port) return { kind: 'fixed', port: Number(port), place: 'its command' };
  }
  if (commands.some((command) => /\$\{?PORT\b/.test(lineOf(command)))) return { kind: 'variable' };
  const last = commandsIn(text).at(-1);
  if (last && TAKES_FLAG.test(lineOf(last))) {
    // Vite would move to another port silently.
    const isVite = last.program === 'vite' && !argsOf(last).includes('--strictPort');
    return { kind: 'flag', extraFlags: isVite ? ['--strictPort'] : [] };
  }
  // The server is not the last command, so a flag at the end would not reach it.
  if (commands.some((command) => TAKES_FLAG.test(lineOf(command)))) return { kind: 'log' };
  if (commands.some((command) => READS_VARIABLE.test(lineOf(command)))) return { kind: 'variable' };
  return portInSources(commands.flatMap(argsOf), project);
}

function portInSources(args: readonly string[], project: Project): PortSource {
  const others = project.sources.filter(
    (path) => !/(^|\/)(tests?|__tests__|e2e|integration[^/]*|public|examples?)\/|\.(test|spec|config)\./.test(path),
  );
  // The files that the command names are checked first.
  for (const paths of [args, others]) {
    const files = paths.map((path) => ({ path, code: project.read(path).replace(/^\s*\/\/.*/gm, '') }));
    if (files.some(({ code }) => PORT_IN_ENV.test(code))) return { kind: 'variable' };
    for (const { path, code } of files.filter(({ code }) => /\b(listen|serve)\(/.test(code))) {
      const matches = [...code.matchAll(PORT_IN_CODE)];
      // Prefer a number in listen() itself, because a "port" elsewhere may belong to a database.
      const port = matches.find((match) => match[1])?.[1] ?? matches.at(-1)?.[2];
      if (port) return { kind: 'fixed', port: Number(port), place: JSON.stringify(path) };
    }
  }
  return { kind: 'unknown' };
}
