import { readFile, stat } from 'node:fs/promises';
import { relative } from 'node:path';

/** A path as the user would type it. */
export function shortPath(path: string): string {
  return relative(process.cwd(), path) || '.';
}

/** Returns undefined if the file is missing. */
export async function readUpTo(path: string, megabytes: number): Promise<Buffer | undefined> {
  const stats = await stat(path).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!stats) return undefined;
  if (!stats.isFile()) throw new Error(`${shortPath(path)} is not a file`);
  if (stats.size > megabytes * 1e6) throw new Error(`${shortPath(path)} is over ${megabytes} MB`);
  return readFile(path);
}
