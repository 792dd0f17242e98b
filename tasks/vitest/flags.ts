import { Console } from 'node:console';
import { Writable } from 'node:stream';
import { packageManagerOf } from '../../src/support/packages.js';
import { launcherOf } from '../../src/support/shell.js';

type Parser = (words: string[]) => unknown;

/** Vitest's parser accepts a mistyped flag, and only its help text lists the flags that it knows. */
export function findUnknownFlag(args: readonly string[], parse: Parser): string | undefined {
  const flags = args.filter((argument) => /^--\w/.test(argument));
  if (flags.length === 0) return undefined;
  const help = helpOf(parse);
  const known = new Set(help.match(/--[\w-]+/g)?.map(plainName));
  const unknown = known.size > 0 ? flags.find((flag) => !known.has(plainName(flag))) : undefined;
  if (!unknown) return undefined;
  return `vitest has no option ${unknown}. See them all with: ${launcherOf(packageManagerOf(process.cwd()))} vitest --help`;
}

function plainName(flag: string): string {
  return flag.replace(/^--(no-)?|-|[.=].*/gs, '').toLowerCase();
}

function helpOf(parse: Parser): string {
  const { console: original } = globalThis;
  const { argv } = process;
  let text = '';
  const write = (chunk: Buffer, _encoding: string, done: () => void): void => {
    text += String(chunk);
    done();
  };
  globalThis.console = new Console(new Writable({ write }));
  // Vitest reads process.argv to decide which flags its help shows.
  process.argv = ['vitest', 'run', '--help', '--expand-help'];
  try {
    parse([...process.argv]);
  } finally {
    process.argv = argv;
    globalThis.console = original;
  }
  return text;
}
