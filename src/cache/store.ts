import type { Snapshot } from '../files/snapshot.js';

export type Warn = (taskName: string | undefined, message: string) => void;

/** Which result an entry holds. */
export interface EntryId {
  key: string;
  taskName: string;
}

/** Looks into an entry's file. It gives nothing where the entry does not apply, and throws where it is unsound. */
export type EntryReader<Result> = (file: string) => Promise<Result | undefined>;

/** A place that keeps entries. Whatever goes wrong in it is a warning and a miss. */
export interface Store {
  /** Whether its entries come from other machines, so that their links are not to be trusted. */
  readonly isRemote: boolean;
  /** The size of the largest entry that it would keep. */
  readonly maxBytes: number;
  /** False only where it is certain that no key starts so. */
  mayHold(keyPrefix: string): boolean;
  /** As `read`, but it changes and fetches nothing. An entry that is out of reach gives an empty object. */
  peek<Result>(id: EntryId, reader: EntryReader<Result>): Promise<Partial<Result> | undefined>;
  /** Throws only when `signal` aborts. */
  read<Result>(id: EntryId, reader: EntryReader<Result>, signal: AbortSignal): Promise<Result | undefined>;
  /** Takes the entry in `file`, which holds `outputs`. Gives the file that it is in from then on, if any. */
  write(id: EntryId, file: string, outputs: Snapshot): string | undefined;
  /** No later run on this machine gets this entry. */
  remove(key: string): void;
  /** Ends a run's use of it. `interrupted` aborts when nobody wants to wait for that. */
  close(interrupted: AbortSignal): Promise<void> | void;
}
