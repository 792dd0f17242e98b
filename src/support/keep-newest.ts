import { readdirSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';

/** Removes the files in `folder`, apart from the `count` that were written last. */
export function keepNewest(folder: string, count: number): void {
  const files = readdirSync(folder)
    .map((name) => join(folder, name))
    .map((file) => ({ file, writtenAt: statSync(file).mtimeMs }));
  for (const { file } of files.sort((a, b) => b.writtenAt - a.writtenAt).slice(count)) rmSync(file);
}
