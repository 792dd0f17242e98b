import { accessSync, closeSync, constants, openSync, readSync } from 'node:fs';
import { delimiter, resolve } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { kindOf } from '../support/file-system.js';
import { nameIn } from '../support/shell.js';
import type { Launch } from './file-tracer.js';

const isExecutable = (path: string): boolean =>
  kindOf(path) === 'file' && ignoreErrors(() => (accessSync(path, constants.X_OK), true)) === true;

/** The paths that the system tries for a program, up to the one that it finds. */
export function findProgram(
  name: string,
  { cwd, env }: Pick<Launch, 'cwd' | 'env'>,
): { found?: string; tried: string[] } {
  const onWindows = process.platform === 'win32';
  const searched = [...(onWindows ? ['.'] : []), ...(env[nameIn(env, 'PATH')] ?? '/usr/bin:/bin').split(delimiter)];
  const folders = (onWindows ? /[\\/]/ : /\//).test(name) ? ['.'] : searched;
  const endings = onWindows && !/\.(com|exe|bat|cmd)$/i.test(name) ? ['.com', '.exe', '.bat', '.cmd'] : [''];
  const paths = folders.flatMap((folder) => endings.map((ending) => resolve(cwd, folder, name + ending)));
  const index = paths.findIndex(isExecutable);
  return index < 0 ? { tried: paths } : { found: paths[index], tried: paths.slice(0, index + 1) };
}

/** How the system runs a file. One that is neither a binary nor has a `#!` line is given to the shell. */
export function programKind(path: string): 'runs' | 'needs-shell' | 'lacks-interpreter' | 'unreadable' {
  const head = ignoreErrors(() => readHead(path));
  if (head === undefined) return 'unreadable';
  const interpreter = /^#![ \t]*([^ \t\n]+)/.exec(head)?.[1];
  if (interpreter) return interpreter.startsWith('/') && !isExecutable(interpreter) ? 'lacks-interpreter' : 'runs';
  return head.includes('\0') ? 'runs' : 'needs-shell';
}

function readHead(path: string): string {
  const descriptor = openSync(path, 'r');
  try {
    const head = Buffer.alloc(256);
    return head.toString('utf8', 0, readSync(descriptor, head));
  } finally {
    closeSync(descriptor);
  }
}
