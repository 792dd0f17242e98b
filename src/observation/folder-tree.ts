import { lstatSync, readdirSync } from 'node:fs';
import { namesIn, onDisk } from '../support/disk-path.js';
import { linkStatsOf, visibleStatsOf } from '../files/list-files.js';
import { ignoreErrors } from '../support/errors.js';
import { isBelow, isInBuildFolder, isToolCache } from './ignored.js';

interface Folder {
  inode: number;
  changedAt: number;
  /** It was listed so soon after a change that another could have gone unnoticed. */
  isRecent: boolean;
  names: ReadonlySet<string>;
  subfolders: readonly string[];
}

/** The names in every folder of a project at one moment. Paths are absolute. */
export class FolderTree {
  readonly #folders = new Map<string, Folder>();

  /** A folder that has not changed since `earlier` is not listed again. */
  constructor(
    readonly root: string,
    earlier?: FolderTree,
  ) {
    const seenAt = Date.now();
    const toVisit = [root];
    for (const path of toVisit) {
      const stats = visibleStatsOf(path);
      if (!stats?.isDirectory()) continue;
      const known = earlier && earlier.#folders.get(path);
      const isSame = known && !known.isRecent && known.inode === stats.ino && known.changedAt === stats.ctimeMs;
      const isRecent = stats.ctimeMs > seenAt - (stats.ctimeMs % 1000 === 0 ? 2100 : 50);
      const folder = isSame
        ? known
        : ignoreErrors(() => ({ inode: stats.ino, changedAt: stats.ctimeMs, isRecent, ...this.#list(path) }));
      if (!folder) continue;
      this.#folders.set(path, folder);
      for (const name of folder.subfolders) toVisit.push(`${path}/${name}`);
    }
  }

  namesIn(folder: string): ReadonlySet<string> | undefined {
    return this.#folders.get(folder)?.names;
  }

  /** Returns nothing for a path that the tree does not cover. */
  has(path: string): boolean | undefined {
    const slash = path.lastIndexOf('/');
    if (path === this.root || slash < this.root.length) return path === this.root || undefined;
    const parent = path.slice(0, slash);
    return (
      this.#folders.get(parent)?.names.has(path.slice(slash + 1)) ?? (this.has(parent) === false ? false : undefined)
    );
  }

  /** What is here and was not in `before`, or has been replaced by another file since `time`. */
  newSince(before: FolderTree, time: number): string[] {
    const found: string[] = [];
    for (const [path, folder] of this.#folders) {
      const old = before.#folders.get(path);
      if (old === folder || (old?.inode === folder.inode && folder.changedAt < time)) continue;
      for (const name of folder.names) {
        const entry = `${path}/${name}`;
        if (this.#isLeftOut(entry, name)) continue;
        if (old?.inode !== folder.inode || !old.names.has(name) || isBornSince(entry, time)) found.push(entry);
      }
    }
    return found;
  }

  /** Every file and link below `folder` that has changed since `time`. */
  changedBelow(folder: string, time: number): string[] {
    return [...this.#folders]
      .filter(([path]) => isBelow(folder, path))
      .flatMap(([path, { names }]) =>
        [...names].filter((name) => !this.#isLeftOut(`${path}/${name}`, name)).map((name) => `${path}/${name}`),
      )
      .filter((path) => {
        const stats = visibleStatsOf(path);
        return stats && !stats.isDirectory() && stats.ctimeMs >= time;
      });
  }

  #list(path: string): Pick<Folder, 'names' | 'subfolders'> {
    const { names, folders } = namesAndFolders(path);
    return { names: new Set(names), subfolders: folders.filter((name) => !this.#isLeftOut(`${path}/${name}`, name)) };
  }

  // A node_modules counts only inside a build's output, as in .next/standalone.
  #isLeftOut(path: string, name: string): boolean {
    const relative = path.slice(this.root.length + 1);
    return isToolCache(relative) || (name === 'node_modules' && !isInBuildFolder(relative));
  }
}

/** Where the file system keeps no time of birth, any change counts. */
export function isBornSince(path: string, time: number): boolean {
  const stats = ignoreErrors(() => lstatSync(onDisk(path), { throwIfNoEntry: false }));
  return stats !== undefined && (stats.birthtimeMs || stats.ctimeMs) >= time;
}

function namesAndFolders(path: string): { names: string[]; folders: string[] } {
  const entries = readdirSync(onDisk(path), { withFileTypes: true });
  if (entries.every(({ name }) => !name.includes('\uFFFD')))
    return {
      names: entries.map(({ name }) => name),
      folders: entries.filter((entry) => entry.isDirectory()).map(({ name }) => name),
    };
  const names = namesIn(path);
  return { names, folders: names.filter((name) => linkStatsOf(`${path}/${name}`)?.isDirectory()) };
}
