import { basename } from 'node:path';

/** A word without its quoting, and its position in the script. */
export interface Word {
  text: string;
  start: number;
  end: number;
  /** It has a variable, a wildcard or a redirection. */
  needsShell: boolean;
}

/** One command of a script. Launchers such as `cross-env` and `npx` do not count as its program. */
export interface ShellCommand {
  /** Its file's name, without folder or version. */
  program: string;
  args: Word[];
  /** The variables and launchers before the program. */
  prefix: string[];
  end: number;
}

const TOKEN = /(?:\d*[<>]&\d+|[^\s;&|()'"\\]|\\[^]|'[^']*'|"(?:[^"\\]|\\[^])*")+|[;&|()\n]/g;
const QUOTING = /\\([^])|'([^']*)'|"((?:[^"\\]|\\[^])*)"/g;
const LAUNCHERS = /^(cross-env|cross-env-shell|env|exec|npx|pnpx|bunx|c8|nyc)$/;

/** Enough of the shell's grammar to tell which programs a package.json script runs. */
export function commandsIn(script: string): ShellCommand[] {
  const groups: Word[][] = [[]];
  for (const { 0: raw, index: start } of script.matchAll(TOKEN)) {
    if (/^[;&|()\n]$/.test(raw)) groups.push([]);
    else groups.at(-1)?.push({ text: unquote(raw), start, end: start + raw.length, needsShell: needsShell(raw) });
  }
  return groups.flatMap((words) => {
    const texts = words.map(({ text }) => text);
    const at = programIndex(texts);
    const program = basename(texts[at] ?? '').replace(/(?<=.)@.*/, '');
    return program
      ? { program, args: words.slice(at + 1), prefix: texts.slice(0, at), end: words.at(-1)?.end ?? 0 }
      : [];
  });
}

/** The parts of `a && b`. A script with any other operator, or that changes the shell's state, is one step. */
export function splitSteps(script: string): string[] {
  const operators = [...script.matchAll(TOKEN)].filter(([raw]) => /^[;&|()\n]$/.test(raw));
  const joints = operators.filter(({ index }, at) => at % 2 === 0 && script.startsWith('&&', index));
  const isChain =
    joints.length * 2 === operators.length &&
    !commandsIn(script).some(({ program }) => /^(cd|export|set|source|\.)$/.test(program));
  const ends = [...(isChain ? joints.map(({ index }) => index) : []), script.length];
  return ends.map((end, at) => script.slice((ends[at - 1] ?? -2) + 2, end).trim()).filter(Boolean);
}

/** The variables that a command gets from what stands before its program. */
export interface Environment {
  env: Record<string, string>;
  /** The file that dotenv-cli loads. */
  envFile?: string;
}

/** Returns nothing if anything else stands there, or if a value needs the shell. */
export function environmentOf({ prefix }: ShellCommand): Environment | undefined {
  const words = prefix.filter((word) => !/^(cross-env|env|npx|pnpm|yarn|npm|exec)$/.test(word));
  const loader = words.includes('dotenv') ? words.splice(words.indexOf('dotenv')).join(' ') : undefined;
  const envFile = loader === 'dotenv --' ? '.env' : /^dotenv -e ([^\s$`]+) --$/.exec(loader ?? '')?.[1];
  const pairs = words.map((word) => /^(\w+)=([^$`]*)$/.exec(word));
  if (pairs.includes(null) || (loader && !envFile)) return undefined;
  return { env: Object.fromEntries(pairs.map((pair) => [pair?.[1] ?? '', pair?.[2] ?? ''])), envFile };
}

export function argsOf({ args }: ShellCommand): string[] {
  return args.map(({ text }) => text);
}

/** The program and its arguments on one line, for matching. */
export function lineOf(command: ShellCommand): string {
  return [command.program, ...argsOf(command)].join(' ');
}

function unquote(raw: string): string {
  return raw.replace(
    QUOTING,
    (_all, escaped?: string, single?: string, double?: string) =>
      escaped ?? single ?? double?.replace(/\\(["\\$`])/g, '$1') ?? '',
  );
}

function needsShell(raw: string): boolean {
  const unquoted = raw.replace(
    QUOTING,
    (_all, _escaped, _single, double?: string) => double?.replace(/[^$`]/g, '') ?? '',
  );
  return /[$`*?[{<>~#]/.test(unquoted);
}

function programIndex(words: string[]): number {
  for (let index = 0; ; index++) {
    const word = words[index] ?? '';
    if (/^(npm|pnpm|yarn)$/.test(word) && /^(exec|dlx)$/.test(words[index + 1] ?? '')) index++;
    else if (/^dotenvx?$/.test(word) && words.includes('--', index)) index = words.indexOf('--', index);
    else if (!LAUNCHERS.test(word) && !/^(\w+=|-)/.test(word)) return index;
  }
}
