import type { Options } from 'execa';
import type { ChildProcess, SpawnOptions } from 'node:child_process';
import { errorCode, errorMessage } from '../support/errors.js';
import { childProcess } from './child-process.js';
import type { PosixChild } from './posix-child.js';
import { posixSpawn } from './posix-spawn.js';

/** A process, or the system's error code if it could not start. */
export type Started =
  { subprocess: ChildProcess | PosixChild } | { subprocess?: undefined; startError: Promise<string> };

export type Starter = (program: string, args: string[], options: SpawnOptions) => Started;

// Loading the addon for `posix_spawn` takes as long as two or three forks, so a small build does without it.
const STARTS_BEFORE_ADDON = 3;

let starts = 0;
let withExeca: Promise<Starter> | undefined;

export function loadExeca(): Promise<Starter> {
  return (withExeca ??= import('execa').then(({ execa }) => (program, args, options) => {
    const subprocess = execa(program, args, {
      ...(options as Options),
      extendEnv: false,
      cleanup: false,
      buffer: false,
      reject: false,
    });
    if (subprocess.pid !== undefined) return { subprocess: subprocess };
    return { startError: subprocess.then((result) => result.code ?? result.originalMessage ?? 'unknown') };
  }));
}

/** For every system but Windows. There, execa adds nothing, and loading it takes longer than starting a small server. */
export const startDirectly: Starter = (program, args, options) => {
  const describe = (error: unknown): string => errorCode(error) ?? errorMessage(error);
  try {
    const cheaply = ++starts > STARTS_BEFORE_ADDON ? posixSpawn(program, args, options) : undefined;
    const subprocess = cheaply ?? childProcess().spawn(program, args, options);
    if (subprocess.pid !== undefined) return { subprocess };
    return { startError: new Promise((resolve) => subprocess.once('error', resolve)).then(describe) };
  } catch (error) {
    return { startError: Promise.resolve(describe(error)) };
  }
};
