import { cpSync, mkdirSync, mkdtempSync, readdirSync, rmSync, statfsSync } from 'node:fs';
import { dirname } from 'node:path';
import { onDisk } from '../support/disk-path.js';
import { sizeOf } from '../files/list-files.js';
import { moveFile } from '../files/move-file.js';
import type { StateFolder } from '../files/state-folder.js';
import { ignoreErrors, isDiskFull } from '../support/errors.js';
import { displayPath } from '../support/paths.js';
import { formatSize } from '../support/size.js';

const KEPT_FOR = 30 * 24 * 60 * 60 * 1000;
const MAX_BYTES = 5e9;
const MIN_BYTES_TO_DELETE = 1e6;
const FOLDER_NAME = /^(\d{4}-\d\d-\d\d)T(\d\d)-(\d\d)-(\d\d)-\w{6}$/;

/** If a task has failed because the disk is full, says how much room Slipway's own folders take. */
export function describeFullDisk(state: StateFolder, error: unknown, output: string): string | undefined {
  const saysSo = isDiskFull(error) || /\bENOSPC: no space|No space left on device|Disk quota exceeded/.test(output);
  if (!saysSo && ignoreErrors(() => statfsSync(dirname(state.path)).bavail) !== 0) return undefined;
  const [trash, cache] = [state.area('trash'), state.area('cache')].map(
    (folder) => `${displayPath(folder)} takes ${formatSize(sizeOf(folder))}`,
  );
  return `the disk is full. The trash in ${trash}, and the cache in ${cache}. You can delete the cache, and the trash if you need nothing from it.`;
}

/** `.slipway/trash/`, as one run uses it. */
export class Trash {
  readonly folder: string;
  /** The user has not had a chance to look at these yet. */
  readonly #madeByThisRun = new Set<string>();
  #hasSwept = false;

  constructor(
    private readonly state: StateFolder,
    private readonly warn: (message: string) => void,
  ) {
    this.folder = state.area('trash');
  }

  /** Puts files in a new folder in the trash, under the paths that they had. Returns that folder. */
  add(root: string, paths: readonly string[], how: 'move' | 'copy' = 'move'): string {
    this.state.makeFolder(this.folder);
    const folder = mkdtempSync(`${this.folder}/${new Date().toISOString().slice(0, 19).replaceAll(':', '-')}-`);
    this.#madeByThisRun.add(folder);
    for (const path of paths) {
      mkdirSync(onDisk(dirname(`${folder}/${path}`)), { recursive: true });
      if (how === 'move') moveFile(`${root}/${path}`, `${folder}/${path}`);
      else cpSync(`${root}/${path}`, `${folder}/${path}`, { verbatimSymlinks: true });
    }
    this.#trim();
    return folder;
  }

  /** Works once in a run. The age comes from the folder's name, because the files keep their own times. */
  removeExpired(): void {
    if (this.#hasSwept) return;
    this.#hasSwept = true;
    for (const name of this.#names()) {
      const age = Date.now() - Date.parse(name.replace(FOLDER_NAME, '$1T$2:$3:$4Z'));
      if (age > KEPT_FOR) ignoreErrors(() => rmSync(`${this.folder}/${name}`, { recursive: true }));
    }
  }

  #trim(): void {
    const folders = this.#names().map((name) => ({
      path: `${this.folder}/${name}`,
      size: sizeOf(`${this.folder}/${name}`),
    }));
    let total = folders.reduce((sum, { size }) => sum + size, 0);
    const earlier = folders.filter(({ path }) => !this.#madeByThisRun.has(path));
    // Only large folders go. They hold old builds, while a file that a person wrote is small and frees nothing.
    for (const { path, size } of earlier.sort((a, b) => b.size - a.size)) {
      if (total <= MAX_BYTES || size < MIN_BYTES_TO_DELETE) return;
      const names = readdirSync(path).join(', ');
      rmSync(path, { recursive: true });
      total -= size;
      this.warn(
        `the trash has grown past ${formatSize(MAX_BYTES)}, so ${displayPath(path)} was deleted before its 30 days were over. It held ${names} (${formatSize(size)}).`,
      );
    }
  }

  #names(): string[] {
    return (ignoreErrors(() => readdirSync(this.folder)) ?? []).filter((name) => FOLDER_NAME.test(name));
  }
}
