import { argsOf, commandsIn, lineOf, type ShellCommand } from './shell-commands.js';
import type { Survey } from './project-info.js';

/** How a server comes by its port. */
export type PortSource =
  | { kind: 'variable' | 'log' | 'unknown' }
  | { kind: 'flag'; tool: string; extraFlags: string[] }
  | { kind: 'fixed'; port: number; place: string };

/** They take --port, and do not all read PORT. */
const TAKES_FLAG =
  /^(vite(?! (build|optimize))|vitepress (dev|preview|serve)|astro (dev|preview)|ng (serve|s)|webpack (serve|s)|webpack-dev-server|rsbuild (dev|preview)|wrangler (pages )?dev|vue-cli-service serve|gatsby (develop|serve)|docusaurus (start|serve)|react-router dev|storybook dev)( |$)/;
const READS_VARIABLE =
  /^(next|nuxt|nuxi|react-scripts|craco|remix-serve|react-router-serve|serve|http-server|sirv|parcel)( |$)/;
const PORT_IN_COMMAND = /(?:^| )(?:PORT=|(?:--port|-p|--listen|-l)[ =])(\d{2,5})(?= |$)/;
const PORT_IN_ENV = /\benv(\.PORT\b|\[['"]PORT['"])|\bPORT\b[^{}]*\}\s*=\s*process\.env|\(['"]PORT['"]/;
const PORT_IN_CODE = /\.listen\(\s*['"]?(\d{2,5})\b|\bport\b(?:\s*:\s*number)?\s*[:=]\s*['"]?(\d{2,5})\b/gi;

/** `text` is the command that starts the server, and `commands` all that it comes to. */
export function portSourceOf(text: string, commands: readonly ShellCommand[], survey: Survey): PortSource {
  for (const command of commands.toReversed()) {
    const port = PORT_IN_COMMAND.exec([...command.prefix, lineOf(command)].join(' '))?.[1];
    if (port) return { kind: 'fixed', port: Number(port), place: 'its command' };
  }
  if (commands.some((command) => /\$\{?PORT\b/.test(lineOf(command)))) return { kind: 'variable' };
  const last = commandsIn(text).at(-1);
  if (last && TAKES_FLAG.test(lineOf(last))) {
    // Vite would move to another port without a word.
    const isVite = last.program === 'vite' && !argsOf(last).includes('--strictPort');
    return { kind: 'flag', tool: last.program, extraFlags: isVite ? ['--strictPort'] : [] };
  }
  // A flag at the end would not reach it.
  if (commands.some((command) => TAKES_FLAG.test(lineOf(command)))) return { kind: 'log' };
  if (commands.some((command) => READS_VARIABLE.test(lineOf(command)))) return { kind: 'variable' };
  return portInSources(commands.flatMap(argsOf), survey);
}

function portInSources(args: readonly string[], survey: Survey): PortSource {
  const others = survey.sources.filter(
    (path) => !/(^|\/)(tests?|__tests__|e2e|integration[^/]*|public|examples?)\/|\.(test|spec|config)\./.test(path),
  );
  // The files that the command names have the first word.
  for (const paths of [args, others]) {
    const files = paths.map((path) => ({ path, code: survey.read(path).replace(/^\s*\/\/.*/gm, '') }));
    if (files.some(({ code }) => PORT_IN_ENV.test(code))) return { kind: 'variable' };
    for (const { path, code } of files.filter(({ code }) => /\b(listen|serve)\(/.test(code))) {
      const matches = [...code.matchAll(PORT_IN_CODE)];
      // A number in listen() itself beats a "port" that may be a database's.
      const port = matches.find((match) => match[1])?.[1] ?? matches.at(-1)?.[2];
      if (port) return { kind: 'fixed', port: Number(port), place: JSON.stringify(path) };
    }
  }
  return { kind: 'unknown' };
}
