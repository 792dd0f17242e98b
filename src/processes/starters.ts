import type { SpawnOptions } from 'node:child_process';
import { errorCode, errorMessage } from '../support/errors.js';
import { childProcess } from './child-process.js';
import type { Subprocess, WindowsPlatform, WindowsSpawnOptions } from './platform.js';

/** A process, or the system's error code if it could not start. */
export type Started = { subprocess: Subprocess } | { subprocess?: undefined; startError: Promise<string> };

export type Starter = (program: string, args: string[], options: SpawnOptions) => Started;

/** For every system but Windows. */
export const startDirectly: Starter = (program, args, options) =>
  attempt(() => childProcess().spawn(program, args, options));

/** `tree` names the jobs that its processes go into. */
export function windowsStarter(windows: WindowsPlatform, tree: Pick<WindowsSpawnOptions, 'mark' | 'group'>): Starter {
  return (program, args, { shell, ...options }) =>
    attempt(() => windows.spawn(shell ? program : [program, ...args], { ...options, ...tree } as WindowsSpawnOptions));
}

function attempt(start: () => Subprocess): Started {
  const describe = (error: unknown): string => errorCode(error) ?? errorMessage(error);
  try {
    const subprocess = start();
    if (subprocess.pid !== undefined) return { subprocess };
    return { startError: new Promise((resolve) => subprocess.once('error', resolve)).then(describe) };
  } catch (error) {
    return { startError: Promise.resolve(describe(error)) };
  }
}
