import { createRequire } from 'node:module';
import { errorMessage } from '../../support/errors.js';
import type { Accesses } from '../protocol.js';

interface Addon {
  runCommand(options: { binName: string; args: string[]; envs: Record<string, string>; cwd: string }): Promise<{
    pathAccesses: Record<string, { read: boolean; write: boolean; readDir: boolean }>;
  }>;
}

/**
 * Runs a program in `root` under the tracer, which reports only the paths below that folder. It resolves when the
 * program has ended, and with it every process that is traced through seccomp. It never rejects.
 */
export async function runTraced(addon: string, root: string, [binName = '', ...args]: string[]): Promise<Accesses> {
  try {
    const tracer = createRequire(addon)(addon) as Addon;
    const { pathAccesses } = await tracer.runCommand({ binName, args, envs: {}, cwd: root });
    const accesses = { read: [] as string[], written: [] as string[], listed: [] as string[] };
    for (const [path, { read, write, readDir }] of Object.entries(pathAccesses)) {
      if (read) accesses.read.push(root + path);
      if (write) accesses.written.push(root + path);
      if (readDir) accesses.listed.push(root + path);
    }
    return accesses;
  } catch (error) {
    return { incomplete: `the tracer failed: ${errorMessage(error)}` };
  }
}
