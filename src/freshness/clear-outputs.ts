import { chmodSync, rmdirSync, unlinkSync } from 'node:fs';
import { onDisk } from '../files/disk-path.js';
import { displayPath } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import { ignoreErrors, isMissingFile } from '../support/errors.js';
import { firstAndMore } from '../support/words.js';
import type { TaskRecord } from './records.js';
import { FOLDER, type FileContent, type Snapshot } from '../files/snapshot.js';
import { emptyOldTrash, moveToTrash } from './trash.js';

/** The files in `current` that are neither as the task made them, nor among `copies`. */
export function foreignFiles(current: Snapshot, record: TaskRecord | undefined, copies: FileContent[] = []): string[] {
  if (current.files.length === 0) return [];
  const foreign = new Set(record?.foreign);
  const made = (record?.outputs?.files ?? []).filter(({ path }) => !foreign.has(path));
  const known = new Set([...made, ...copies].map(({ path, content }) => `${path}\0${content}`));
  return current.files
    .filter(({ path, content }) => content !== FOLDER && !known.has(`${path}\0${content}`))
    .map(({ path }) => path);
}

/** Removes what `current` lists. The `foreign` files go to the trash, and the notice about that is returned. */
export function clearOutputs(
  state: StateFolder,
  root: string,
  current: Snapshot,
  foreign: readonly string[],
): string | undefined {
  emptyOldTrash(state);
  const folders = current.files.filter(({ content }) => content === FOLDER);
  for (const { path, mode } of folders) if (!(mode & 0o200)) chmodSync(onDisk(`${root}/${path}`), mode | 0o700);
  const trash = foreign.length > 0 ? moveToTrash(state, root, foreign) : undefined;
  const moved = new Set(foreign);
  for (const { path, content } of current.files) {
    try {
      if (content !== FOLDER && !moved.has(path)) unlinkSync(onDisk(`${root}/${path}`));
    } catch (error) {
      if (!isMissingFile(error)) throw error;
    }
  }
  // A folder stays while it holds something that is not an output.
  for (const { path } of folders.reverse()) ignoreErrors(() => rmdirSync(onDisk(`${root}/${path}`)));
  return (
    trash &&
    `moved ${firstAndMore(foreign)} to ${displayPath(trash)} for 30 days: Slipway did not see this task make ${foreign.length > 1 ? 'them' : 'it'}`
  );
}
