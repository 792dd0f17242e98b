import { randomUUID } from 'node:crypto';
import { promises as files, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { onDisk } from './disk-path.js';
import { errorCode } from './errors.js';
import { foldersUpFrom } from './paths.js';
import { renameFile } from './rename.js';

// With any of these, no tool of the same user finds a file there either. The last is for text that is not a path.
const NOTHING_THERE = ['ENOENT', 'ENOTDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM', 'ERR_INVALID_ARG_VALUE'];

/** Returns undefined if nothing is there, and throws if the file system cannot tell. */
export function kindOf(path: string): 'file' | 'folder' | undefined {
  try {
    const stats = statSync(onDisk(path), { throwIfNoEntry: false });
    return stats && (stats.isDirectory() ? 'folder' : 'file');
  } catch (error) {
    if (NOTHING_THERE.includes(errorCode(error) ?? '')) return undefined;
    throw error;
  }
}

/** Looks for the relative path `name` in `folder` and then in each folder above it. */
export function findUp(name: string, folder: string): string | undefined {
  return foldersUpFrom(folder)
    .map((above) => join(above, name))
    .find(kindOf);
}

/** A reader sees the old content or the new, never a part. If the file is a link, it stays a link. */
export async function writeAtomically(path: string, content: string | Buffer): Promise<void> {
  const target = kindOf(path) ? await files.realpath(path) : path;
  const draft = join(dirname(target), `.${randomUUID()}.tmp`);
  await files.mkdir(dirname(target), { recursive: true });
  try {
    await files.writeFile(draft, content);
    renameFile(draft, target);
  } finally {
    await files.rm(draft, { force: true });
  }
}
