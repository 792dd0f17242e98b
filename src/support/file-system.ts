import { randomUUID } from 'node:crypto';
import { promises as files, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { ignoreErrors } from './errors.js';
import { foldersUpFrom } from './paths.js';

export function kindOf(path: string): 'file' | 'folder' | undefined {
  const stats = ignoreErrors(() => statSync(path, { throwIfNoEntry: false }));
  return stats && (stats.isDirectory() ? 'folder' : 'file');
}

/** Looks for the relative path `name` in `folder` and then in each folder above it. */
export function findUp(name: string, folder: string): string | undefined {
  return foldersUpFrom(folder)
    .map((above) => join(above, name))
    .find(kindOf);
}

/** A reader sees the old content or the new, never a part. If the file is a link, it stays a link. */
export async function writeAtomically(path: string, content: string | Buffer): Promise<void> {
  const target = await files.realpath(path).catch(() => path);
  const draft = join(dirname(target), `.${randomUUID()}.tmp`);
  await files.mkdir(dirname(target), { recursive: true });
  try {
    await files.writeFile(draft, content);
    await files.rename(draft, target);
  } finally {
    await files.rm(draft, { force: true });
  }
}
