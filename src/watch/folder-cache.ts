import { REAL_DISK, type Disk } from '../files/disk.js';
import { changedWithinTick, type FileStats } from '../files/stats.js';

interface Folder {
  /** Its own stats when it was last looked at. */
  stats?: FileStats;
  names?: readonly string[];
  /** By their paths from the root. */
  files: Set<string>;
}

/**
 * What is known about the plain files in watched folders. An event drops the entry of its path. Folders and links are
 * always looked at, so a folder that has been replaced or has other names is noticed without an event.
 * Paths are from the root, which must be the working folder. Any other path goes to the file system.
 */
export class FolderCache implements Disk {
  readonly #folders = new Map<string, Folder>();
  readonly #files = new Map<string, FileStats>();

  /** Call this once the folder's events are being received. */
  add(folder: string): void {
    this.#folders.set(folder || '.', { files: new Set() });
  }

  remove(folder: string): void {
    this.forgetFolder(folder);
    this.#folders.delete(folder || '.');
  }

  forgetFolder(path: string): void {
    const folder = this.#folders.get(path || '.');
    if (!folder) return;
    for (const file of folder.files) this.#files.delete(file);
    folder.files.clear();
    folder.names = undefined;
  }

  /** `mayBeNew` is for an event that may have added or removed the path. */
  forget(path: string, mayBeNew: boolean): void {
    this.#files.delete(path);
    const folder = mayBeNew ? this.#folders.get(parentOf(path)) : undefined;
    if (folder) folder.names = undefined;
  }

  /** Some changes send no event, such as a write through a hard link that has only just been made. */
  forgetFiles(): void {
    this.#files.clear();
  }

  statsOf(path: string, follows: boolean): FileStats | undefined {
    const known = this.#files.get(path);
    if (known) return known;
    const stats = REAL_DISK.statsOf(path, follows);
    if (stats?.isDirectory()) this.#noteFolder(path, stats);
    // A write through a hard link sends its event to that link's folder.
    else if (stats?.isFile() && stats.nlink === 1 && !follows && this.#folders.get(parentOf(path))?.files.add(path))
      this.#files.set(path, stats);
    return stats;
  }

  namesIn(path: string): readonly string[] {
    const folder = this.#folders.get(path);
    const seenAt = Date.now();
    const stats = folder && this.statsOf(path, true);
    const names = (stats && folder.names) ?? REAL_DISK.namesIn(path).toSorted();
    if (stats && !changedWithinTick(stats, seenAt)) folder.names = names;
    return names;
  }

  #noteFolder(path: string, stats: FileStats): void {
    const folder = this.#folders.get(path);
    if (!folder) return;
    const before = folder.stats;
    if (before && (before.ino !== stats.ino || before.dev !== stats.dev)) this.forgetFolder(path);
    if (before?.ctimeMs !== stats.ctimeMs || before.mtimeMs !== stats.mtimeMs) folder.names = undefined;
    folder.stats = stats;
  }
}

function parentOf(path: string): string {
  const end = path.lastIndexOf('/');
  return end < 0 ? '.' : path.slice(0, end);
}
