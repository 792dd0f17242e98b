import type { ChildProcess, StdioOptions } from 'node:child_process';
import { parse } from 'node:path';
import type { Stream } from 'node:stream';
import { ignoreErrors } from '../support/errors.js';
import type { Variables } from '../support/shell.js';
import { childProcess } from './child-process.js';
import { untracked } from './own-children.js';

export function helperEnvironment(variables: Readonly<Variables>): Variables {
  return { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined, ...variables };
}

/** Starts a process that may outlive this one. Returns nothing if it could not start. */
export function startHelper(
  [program = '', ...args]: readonly string[],
  stdio: StdioOptions,
  variables: Readonly<Variables> = {},
): ChildProcess | undefined {
  const env = helperEnvironment(variables);
  const options = { cwd: parse(process.execPath).root, env, stdio, detached: true, windowsHide: true };
  const child = ignoreErrors(() => untracked(() => childProcess().spawn(program, args, options)));
  child?.on('error', () => {}).unref();
  return child?.pid === undefined ? undefined : child;
}

/** Has a process of its own hold one end of a pipe, and discard what comes, until the other end is closed. */
export function handToSink(stream: Stream & { destroy(): void }): void {
  const withNode = [process.execPath, '-e', 'process.stdin.resume()'];
  const withCat = ['/bin/sh', '-c', 'command -p cat || exec "$@"', 'sh', ...withNode];
  const stdio: StdioOptions = [stream, 'ignore', 'ignore'];
  if (process.platform === 'win32' || !startHelper(withCat, stdio)) startHelper(withNode, stdio);
  stream.destroy();
}
