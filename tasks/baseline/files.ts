import { readFile, stat } from 'node:fs/promises';
import { basename, join, relative } from 'node:path';
import { digest } from '../../src/support/digest.js';
import { writeAtomically } from '../../src/support/file-system.js';

/** A path as the user would type it. */
export function shown(path: string): string {
  return relative(process.cwd(), path) || '.';
}

/** Gives nothing for a file that is missing. */
export async function readUpTo(path: string, megabytes: number): Promise<Buffer | undefined> {
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new Error(`${shown(path)} is not a file`);
  if (stats.size > megabytes * 1e6) throw new Error(`${shown(path)} is over ${megabytes} MB`);
  return readFile(path);
}

/** Keeps what a file held, under a name that no other content gets. Gives that path. */
export async function keepEarlier(path: string, content: Buffer, folder: string): Promise<string> {
  const kept = join(folder, `${basename(path, '.txt')}.${digest(content).slice(0, 12)}.txt`);
  await writeAtomically(kept, content);
  return kept;
}
