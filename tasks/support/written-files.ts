import { lstatSync, rmdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import type { Project } from 'slipway';
import { onDisk } from '../../src/support/disk-path.js';
import { ignoreErrors } from '../../src/support/errors.js';
import { kindOf, writeAtomically } from '../../src/support/file-system.js';
import { readJsonOrEmpty } from '../../src/support/json.js';
import { isWithin, pathFrom } from '../../src/support/paths.js';

/**
 * The files that a task last wrote in a folder that it shares with other files. A pattern cannot tell the output
 * of a deleted source from a hand-written file, so the list is stored.
 */
export class WrittenFiles {
  readonly #folder: string;
  readonly #file: string;

  constructor({ folder, resultsFolder }: Project, name: string) {
    this.#folder = folder;
    this.#file = join(folder, resultsFolder, `${name}.json`);
  }

  /**
   * Returns absolute paths. A file that was edited since is left out, because it now contains a user's work. So are
   * those in `except`, whose paths are from the project's folder.
   */
  untouched(except?: { has(path: string): boolean }): string[] {
    const stamps = readJsonOrEmpty<Record<string, string>>(this.#file);
    return Object.keys(stamps)
      .filter((path) => !except?.has(path) && stampOf(resolve(this.#folder, path)) === stamps[path])
      .map((path) => resolve(this.#folder, path));
  }

  /** Also removes the folders that the earlier files have left empty. */
  async record(files: readonly string[]): Promise<void> {
    removeEmptyFolders(this.#folder, Object.keys(readJsonOrEmpty(this.#file)));
    const stamps = files.map((file) => [pathFrom(this.#folder, file), stampOf(file)]);
    await writeAtomically(this.#file, JSON.stringify(Object.fromEntries(stamps)));
  }
}

function stampOf(file: string): string | undefined {
  if (kindOf(file) !== 'file') return undefined;
  const { size, mtimeMs } = lstatSync(onDisk(file));
  return `${size} ${mtimeMs}`;
}

/** Removes the folders that held `files` and are now empty, up to `folder`. */
export function removeEmptyFolders(folder: string, files: readonly string[]): void {
  for (const start of new Set(files.map((file) => dirname(resolve(folder, file))))) {
    // It ends at the first folder that is not empty, or is already gone.
    ignoreErrors(() => {
      for (let next = start; next !== folder && isWithin(folder, next); next = dirname(next)) rmdirSync(onDisk(next));
    });
  }
}
