import type { Options } from 'execa';
import { spawn, type ChildProcess, type SpawnOptions } from 'node:child_process';
import { errorCode, errorMessage } from '../support/errors.js';

/** A process, or the system's error code if it could not start. */
export type Started = { subprocess: ChildProcess } | { subprocess?: undefined; startError: Promise<string> };

export type Starter = (program: string, args: string[], options: SpawnOptions) => Started;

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

/** For a task's command in a POSIX shell. There, execa adds nothing and slows a build of short tasks by a tenth. */
export const startDirectly: Starter = (program, args, options) => {
  const describe = (error: unknown): string => errorCode(error) ?? errorMessage(error);
  try {
    const subprocess = spawn(program, args, options);
    if (subprocess.pid !== undefined) return { subprocess };
    return { startError: new Promise((resolve) => subprocess.once('error', resolve)).then(describe) };
  } catch (error) {
    return { startError: Promise.resolve(describe(error)) };
  }
};
