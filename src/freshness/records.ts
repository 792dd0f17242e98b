import { closeSync, openSync, readFileSync, readSync, unlinkSync } from 'node:fs';
import type { AddedInputs } from '../files/added-inputs.js';
import type { FileState, Snapshot } from '../files/snapshot.js';
import type { StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import type { Fingerprint } from './fingerprint.js';
import type { UnusableReason } from './reasons.js';

const VERSION = 2;

/** What a task's last run read and wrote. */
export interface TaskRecord {
  /** Missing if the result of that run cannot be reused. */
  key?: string;
  /** Why it cannot be reused. */
  unusable?: UnusableReason;
  fingerprint?: Fingerprint;
  inputs?: Snapshot;
  added?: AddedInputs;
  outputs?: Snapshot;
  /** Files among the outputs that the task was not seen to make. */
  foreign?: string[];
}

/** A record holds thousands of files, so each is stored as a tuple. A recent file's size is stored as `-1 - size`. */
type StoredFile = [
  path: string,
  content: string,
  mode: number,
  size: number,
  changed: number,
  modified: number,
  inode: number,
];

const start = Buffer.allocUnsafeSlow(4096);

/** The files in `.slipway/tasks/`. Each has two lines of JSON: the record, and then the list of its input files. */
export class TaskRecords {
  constructor(private readonly state: StateFolder) {}

  /** The list of inputs is most of a record, so it is read only if the stat of some input has changed. */
  read(name: string): TaskRecord | undefined {
    const file = this.#fileOf(name);
    const head = ignoreErrors(() => firstLineOf(file));
    const { version, ...stored } = (parse(head) ?? {}) as TaskRecord & { version?: number };
    const { inputs, added, outputs, foreign } = stored;
    if ([outputs, added].some((snapshot) => snapshot && !isFileList(snapshot.files))) return undefined;
    const made = { outputs: outputs && { ...outputs, files: decodeFiles(outputs.files) }, foreign };
    // Version 1 had other keys. It still tells which files the task made, so these need not go to the trash.
    if (version !== VERSION) return version === 1 ? made : undefined;
    return {
      ...stored,
      ...made,
      inputs: inputs && new StoredInputs(inputs, file, head),
      added: added && { ...added, files: decodeFiles(added.files) },
    };
  }

  write(name: string, { inputs, added, outputs, ...rest }: TaskRecord): void {
    const head = {
      version: VERSION,
      ...rest,
      inputs: inputs && { digest: inputs.digest, stamp: inputs.stamp },
      added: added && { ...added, files: encodeFiles(added) },
      outputs: outputs && { ...outputs, files: encodeFiles(outputs) },
    };
    this.state.writeAtomically(this.#fileOf(name), `${JSON.stringify(head)}\n${JSON.stringify(encodeFiles(inputs))}`);
  }

  remove(name: string): void {
    ignoreErrors(() => unlinkSync(this.#fileOf(name)));
  }

  // Many file systems treat "Test" and "test" as one name.
  #fileOf(name: string): string {
    return this.state.fileFor('tasks', name, /[A-Z]/.test(name) ? `.${digest(name).slice(0, 6)}.jsonl` : '.jsonl');
  }
}

class StoredInputs implements Snapshot {
  readonly digest: string;
  readonly stamp?: string;
  #files?: FileState[];

  constructor(
    { digest, stamp }: Snapshot,
    private readonly file: string,
    private readonly head?: string,
  ) {
    this.digest = digest;
    this.stamp = stamp;
  }

  /** If the list is damaged or has been replaced, it reads as empty, and every file is hashed again. */
  get files(): FileState[] {
    if (this.#files) return this.#files;
    const [head, list] = ignoreErrors(() => readFileSync(this.file, 'utf8').split('\n')) ?? [];
    return (this.#files = decodeFiles(head === this.head ? parse(list) : undefined));
  }
}

function encodeFiles(snapshot: Snapshot | undefined): StoredFile[] {
  return (snapshot?.files ?? []).map(({ path, content, mode, size, changedAt, modifiedAt, inode, isRecent }) => {
    return [path, content, mode, isRecent ? -1 - size : size, changedAt, modifiedAt, inode];
  });
}

function decodeFiles(stored: unknown): FileState[] {
  return (isFileList(stored) ? stored : []).map(([path, content, mode, size, changedAt, modifiedAt, inode]) => {
    return { path, content, mode, size: size < 0 ? -1 - size : size, changedAt, modifiedAt, inode, isRecent: size < 0 };
  });
}

function firstLineOf(file: string): string {
  const descriptor = openSync(file, 'r');
  try {
    const text = start.toString('utf8', 0, readSync(descriptor, start, 0, start.length, 0));
    return (text.includes('\n') ? text : readFileSync(descriptor, 'utf8')).split('\n', 1)[0] ?? '';
  } finally {
    closeSync(descriptor);
  }
}

function parse(text = ''): unknown {
  return text === '' ? undefined : ignoreErrors((): unknown => JSON.parse(text));
}

function isFileList(value: unknown): value is StoredFile[] {
  return Array.isArray(value) && value.every(Array.isArray);
}
