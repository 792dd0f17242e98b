import type { Snapshot } from '../files/snapshot.js';

export type Warn = (taskName: string | undefined, message: string) => void;

/** Which result an entry holds. */
export interface EntryId {
  key: string;
  taskName: string;
}

/** Reads an entry's file. Returns undefined if the entry does not apply, and throws if it is invalid. */
export type EntryReader<Result> = (file: string) => Promise<Result | undefined>;

/** Stores entries. Any error in a store becomes a warning and a cache miss. */
export interface Store {
  /** Whether its entries come from other machines, so that their links cannot be trusted. */
  readonly isRemote: boolean;
  /** The size of the largest entry that it would keep. */
  readonly maxBytes: number;
  /** Returns false only if it is certain that no key has this prefix. */
  mayHold(keyPrefix: string): boolean;
  /** Like `read`, but it changes and downloads nothing. For a remote entry it returns an empty object. */
  peek<Result>(id: EntryId, reader: EntryReader<Result>): Promise<Partial<Result> | undefined>;
  /** Throws only when `signal` aborts. */
  read<Result>(id: EntryId, reader: EntryReader<Result>, signal: AbortSignal): Promise<Result | undefined>;
  /** Stores the entry in `file`, which holds `outputs`. Returns the entry's new path, or undefined on failure. */
  write(id: EntryId, file: string, outputs: Snapshot): string | undefined;
  /** Makes sure that no later run on this machine uses this entry. */
  remove(key: string): void;
  /** Called at the end of a run. If `interrupted` aborts, it stops waiting. */
  close(interrupted: AbortSignal): Promise<void> | void;
}
