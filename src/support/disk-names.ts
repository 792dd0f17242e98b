import { existsSync } from 'node:fs';
import { namesIn, onDisk } from './disk-path.js';
import { ignoreErrors } from './errors.js';

/** Whether a name in `folder` is also found in another letter case, as it is by default on macOS and Windows. */
export function ignoresCase(folder: string): boolean {
  const names = ignoreErrors(() => namesIn(folder)) ?? [];
  const other = names.map((name) => name.replace(/[a-z]/g, (letter) => letter.toUpperCase()));
  const unlisted = other.find((name) => !names.includes(name));
  return unlisted !== undefined && existsSync(onDisk(`${folder}/${unlisted}`));
}

/**
 * Spells names as their folder lists them. Where a file system ignores letter case or the form of accents, one file has
 * many spellings, and a file of the user's must not pass for a new one.
 */
export class DiskNames {
  readonly #folders = new Map<string, { names: Set<string>; byFolded?: Map<string, string> }>();
  readonly #isNeeded: boolean;

  constructor(root: string) {
    // Even where it tells cases apart, macOS takes both forms of an accent for the same.
    this.#isNeeded = process.platform === 'darwin' || ignoresCase(root);
  }

  /** A name that leads to nothing stays as it is. */
  spell(folder: string, name: string): string {
    if (!this.#isNeeded) return name;
    const listing = this.#folders.get(folder) ?? { names: new Set(ignoreErrors(() => namesIn(`${folder}/`))) };
    this.#folders.set(folder, listing);
    if (listing.names.has(name)) return name;
    listing.byFolded ??= new Map([...listing.names].map((listed) => [fold(listed), listed]));
    const listed = listing.byFolded.get(fold(name));
    return listed !== undefined && existsSync(onDisk(`${folder}/${name}`)) ? listed : name;
  }

  /** `path` is relative to `folder`, with forward slashes. */
  spellPath(folder: string, path: string): string {
    if (!this.#isNeeded) return path;
    const names: string[] = [];
    for (const name of path.split('/')) names.push(this.spell([folder, ...names].join('/'), name));
    return names.join('/');
  }
}

function fold(name: string): string {
  return name.normalize('NFD').toUpperCase().toLowerCase();
}
