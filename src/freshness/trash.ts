import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { dirname } from 'node:path';
import { onDisk } from '../files/disk-path.js';
import { moveFile } from '../files/move-file.js';
import type { StateFolder } from '../files/state-folder.js';
import { ignoreErrors } from '../support/errors.js';

const KEPT_FOR = 30 * 24 * 60 * 60 * 1000;
const FOLDER_NAME = /^(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-(\d\d)-\w{6}$/;

/** Moves files to a new folder in `.slipway/trash/`, under the paths that they had. Returns that folder. */
export function moveToTrash(state: StateFolder, root: string, paths: readonly string[]): string {
  const trash = state.area('trash');
  state.makeFolder(trash);
  const folder = mkdtempSync(`${trash}/${new Date().toISOString().slice(0, 19).replaceAll(':', '-')}-`);
  for (const path of paths) {
    mkdirSync(onDisk(dirname(`${folder}/${path}`)), { recursive: true });
    moveFile(`${root}/${path}`, `${folder}/${path}`);
  }
  return folder;
}

const swept = new WeakSet<StateFolder>();

/** Works once in a run. The age comes from the folder's name, because the files keep their own times. */
export function emptyOldTrash(state: StateFolder): void {
  if (swept.has(state)) return;
  swept.add(state);
  for (const name of ignoreErrors(() => readdirSync(state.area('trash'))) ?? []) {
    const age = FOLDER_NAME.test(name) ? Date.now() - Date.parse(name.replace(FOLDER_NAME, '$1T$2:$3:$4Z')) : 0;
    if (age > KEPT_FOR) ignoreErrors(() => rmSync(`${state.area('trash')}/${name}`, { recursive: true }));
  }
}
