import { namesIn } from '../support/disk-path.js';
import { readStats, type FileStats } from './stats.js';

/** Where listings of files get their stats and names. */
export interface Disk {
  statsOf(path: string, follows: boolean): FileStats | undefined;
  /** The caller does not change the list. */
  namesIn(folder: string): readonly string[];
  listings?: {
    /** Calls `list`, and keeps what it returns with all that it has looked at. */
    remember<Summary>(key: string, list: () => Summary): Summary;
    /** What was remembered under `key` in an earlier run, if all that was looked at is still the same. */
    recall(key: string): unknown;
    /** A listing of this many paths could not be recalled, although it gave the same as last time. */
    countMiss(key: string, paths: number): void;
  };
}

export const REAL_DISK: Disk = { statsOf: readStats, namesIn };

export let disk = REAL_DISK;

/** Puts a cache or a recorder in front of the file system, until the returned function is called. */
export function useDisk(replacement: Disk): () => void {
  const before = disk;
  let isInUse = true;
  disk = replacement;
  return () => {
    if (isInUse) disk = before;
    isInUse = false;
  };
}
