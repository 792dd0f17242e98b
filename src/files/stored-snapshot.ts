import { closeSync, openSync, readFileSync, readSync } from 'node:fs';
import { ignoreErrors } from '../support/errors.js';
import type { FileState, Snapshot } from './snapshot.js';

/** A snapshot holds thousands of files, so each is stored as a tuple. A recent file's size is stored as `-1 - size`. */
type StoredFile = [
  path: string,
  content: string,
  mode: number,
  size: number,
  ctime: number,
  mtime: number,
  ino: number,
];

/** The lists that this process has stored, by digest and stamp. Under --watch, the next run need not parse them again. */
const lastStored = new Map<string, FileState[]>();
const LISTS_KEPT = 8;
const LONG_LIST = 500;

const NEWLINE = 0x0a;
const start = Buffer.allocUnsafeSlow(16_384);

/**
 * Two lines of JSON. The first is `head`, in which snapshots are stored whole. The second has the files of
 * `head.inputs`, which are read only if the stat of one of them has changed.
 */
export function formatWithSnapshots({ inputs, ...head }: { inputs?: Snapshot }): string {
  const encode = (key: string, value: unknown): unknown => {
    // An observed task lists every file that it read. As text, that list need not be parsed while nothing has changed.
    if (key === 'snapshot' && isSnapshot(value))
      return { digest: value.digest, stamp: value.stamp, packed: JSON.stringify(value.files.map(encodeFile)) };
    return key === 'files' && isStateList(value) ? value.map(encodeFile) : value;
  };
  if (inputs) keep(inputs);
  const summary = inputs && { digest: inputs.digest, stamp: inputs.stamp };
  return `${JSON.stringify({ ...head, inputs: summary }, encode)}\n${JSON.stringify(inputs?.files.map(encodeFile) ?? [])}`;
}

/** Returns nothing if the file is missing or damaged. Its owner then works everything out again. */
export function readWithSnapshots<Head extends { inputs?: Snapshot }>(file: string): Head | undefined {
  return ignoreErrors(() => {
    const line = firstLineOf(file);
    const head = JSON.parse(line) as Head;
    decodeSnapshotsIn(head);
    if (head.inputs) head.inputs = new LazySnapshot(head.inputs, file, line);
    return head;
  });
}

class LazySnapshot implements Snapshot {
  readonly digest: string;
  readonly stamp?: string;
  #files?: FileState[];

  constructor(
    { digest, stamp }: Snapshot,
    private readonly file: string,
    private readonly firstLine: string,
  ) {
    this.digest = digest;
    this.stamp = stamp;
  }

  /** If the list is damaged or has been replaced, it reads as empty, and every file is hashed again. */
  get files(): FileState[] {
    return (this.#files ??=
      lastStored.get(this.digest + this.stamp) ??
      ignoreErrors(() => {
        const [first, list = ''] = readFileSync(this.file, 'utf8').split('\n');
        return first === this.firstLine ? (JSON.parse(list) as StoredFile[]).map(decodeFile) : [];
      }) ??
      []);
  }
}

class PackedSnapshot implements Snapshot {
  readonly digest: string;
  readonly stamp?: string;
  #files: FileState[] | string;

  constructor({ digest, stamp, packed }: Omit<Snapshot, 'files'> & { packed: string }) {
    this.digest = digest;
    this.stamp = stamp;
    this.#files = packed;
  }

  get files(): FileState[] {
    if (typeof this.#files === 'string') this.#files = (JSON.parse(this.#files) as StoredFile[]).map(decodeFile);
    return this.#files;
  }
}

function keep({ digest, stamp, files }: Snapshot): void {
  if (files.length >= LONG_LIST) lastStored.set(digest + stamp, files);
  for (const oldest of [...lastStored.keys()].slice(0, -LISTS_KEPT)) lastStored.delete(oldest);
}

function isSnapshot(value: unknown): value is Snapshot {
  return Array.isArray((value as Partial<Snapshot> | undefined)?.files);
}

function decodeSnapshotsIn(value: unknown): void {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return;
  const holder = value as { snapshot?: Omit<Snapshot, 'files'> & { packed?: unknown } };
  if (typeof holder.snapshot?.packed === 'string')
    return void (holder.snapshot = new PackedSnapshot({ ...holder.snapshot, packed: holder.snapshot.packed }));
  const snapshot = value as { files?: unknown; digest?: unknown };
  if (typeof snapshot.digest === 'string' && Array.isArray(snapshot.files))
    snapshot.files = (snapshot.files as StoredFile[]).map(decodeFile);
  for (const inner of Object.values(value)) decodeSnapshotsIn(inner);
}

function isStateList(value: unknown): value is FileState[] {
  return Array.isArray(value) && typeof value[0] === 'object';
}

function encodeFile({ path, content, mode, size, changedAt, modifiedAt, inode, isRecent }: FileState): StoredFile {
  return [path, content, mode, isRecent ? -1 - size : size, changedAt, modifiedAt, inode];
}

function decodeFile([path, content, mode, size, changedAt, modifiedAt, inode]: StoredFile): FileState {
  if (typeof content !== 'string') throw new Error('The list of files is damaged.');
  return { path, content, mode, size: size < 0 ? -1 - size : size, changedAt, modifiedAt, inode, isRecent: size < 0 };
}

function firstLineOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const end = start.subarray(0, readSync(descriptor, start, 0, start.length, 0)).indexOf(NEWLINE);
    return end >= 0 ? start.toString('utf8', 0, end) : (readFileSync(descriptor, 'utf8').split('\n', 1)[0] ?? '');
  } finally {
    closeSync(descriptor);
  }
}
