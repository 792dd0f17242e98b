import crossSpawn from 'cross-spawn';
import { join } from 'node:path';
import { mergeVariables, variableIn, type Variables } from '../../support/shell.js';

/** A command as Windows takes it. Its arguments are quoted already, and only have to be joined with spaces. */
export interface WindowsCommand {
  file: string;
  args: string[];
  env: Variables;
}

interface Parsed {
  file?: string;
  command: string;
  args: string[];
  options: { windowsVerbatimArguments?: boolean };
}

// This is the half of cross-spawn that starts nothing. It searches PATH, reads `#!` lines and quotes for batch files.
const { _parse: parse } = crossSpawn as unknown as {
  _parse: (program: string, args: string[], options: object) => Parsed;
};

const BUILT_IN = /^(cd|copy|del|dir|echo|erase|exit|md|mkdir|mklink|move|rd|ren|rename|rmdir|set|start|type|ver)$/i;

export function systemProgram(path: string): string {
  return join(process.env.SystemRoot ?? 'C:\\Windows', 'System32', path);
}

/** Throws if the command cannot be started as it is written. */
export function resolveCommand(
  command: string | readonly string[],
  cwd: string,
  variables: Readonly<Variables>,
): WindowsCommand {
  // Without SystemRoot, a program cannot open a socket.
  const env = mergeVariables({ SystemRoot: process.env.SystemRoot }, variables);
  if ([command, Object.entries(env).flat()].flat().some((text) => text?.includes('\0')))
    throw new Error('its command or one of its variables holds a null character');
  if (typeof command === 'string') return throughCmd(['/d', '/s', '/c', `"${command.trim()}"`], cwd, env);
  const [program = '', ...args] = command;
  const searched = { PATH: variableIn(env, 'PATH'), PATHEXT: variableIn(env, 'PATHEXT') ?? '.COM;.EXE;.BAT;.CMD' };
  const parsed = parse(program, args, { cwd, env: searched });
  if (!parsed.file && !BUILT_IN.test(program)) throw Object.assign(new Error('not found'), { code: 'ENOENT' });
  if (parsed.options.windowsVerbatimArguments) return throughCmd(parsed.args, cwd, env);
  return { file: parsed.file ?? program, args: parsed.args.map(quoteForProgram), env };
}

function throughCmd(args: string[], cwd: string, env: Variables): WindowsCommand {
  // In both cases, cmd.exe would do something else and still report success.
  if (args.some((text) => /[\r\n]/.test(text)))
    throw new Error('cmd.exe ignores what follows a line break. Put it on one line, and join commands with &&');
  if (/^[\\/]{2}/.test(cwd)) throw new Error('cmd.exe cannot work in a network path. Give the folder a drive letter');
  return { file: process.env.ComSpec ?? systemProgram('cmd.exe'), args, env };
}

/** Follows the rules by which the C runtime splits a command line. */
export function quoteForProgram(argument: string): string {
  if (/^[^\s"]+$/.test(argument)) return argument;
  // It halves the backslashes before a quote, including the closing one.
  const escaped = argument.replace(/\\+/g, (run, at: number) =>
    /^"?$/.test(argument.charAt(at + run.length)) ? run + run : run,
  );
  return `"${escaped.replaceAll('"', '\\"')}"`;
}
