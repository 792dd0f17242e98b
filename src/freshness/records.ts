import { closeSync, openSync, readFileSync, readSync, unlinkSync } from 'node:fs';
import type { StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import type { AddedInputs } from '../files/added-inputs.js';
import type { FileState, Snapshot } from '../files/snapshot.js';

/** What a task's last run saw and made. */
export interface TaskRecord {
  version: 1;
  /** Missing where that run does not count. */
  key?: string;
  /** Why it does not count. */
  doubt?: string;
  /** Digests of all in the key besides the input files, by the reason to give when one changes. */
  parts: Record<string, string>;
  inputs?: Snapshot;
  added?: AddedInputs;
  outputs?: Snapshot;
  /** Files among the outputs that the task was not seen to make. */
  foreign?: string[];
}

const start = Buffer.allocUnsafeSlow(4096);

export class TaskRecords {
  constructor(private readonly state: StateFolder) {}

  /** The list of inputs is the bulk of a record, and is read only if some input's stat has changed. */
  read(name: string): TaskRecord | undefined {
    const file = this.#fileOf(name);
    const head = ignoreErrors(() => firstLineOf(file));
    const record = parse(head) as TaskRecord | undefined;
    if (record?.version !== 1 || !record.parts) return undefined;
    if ([record.outputs, record.added].some((snapshot) => snapshot && !isFileList(snapshot.files))) return undefined;
    if (record.inputs) record.inputs = new StoredInputs(record.inputs, file, head);
    return record;
  }

  write(name: string, record: TaskRecord): void {
    const { inputs } = record;
    const head = { ...record, inputs: inputs && { digest: inputs.digest, stamp: inputs.stamp } };
    this.state.writeAtomically(this.#fileOf(name), `${JSON.stringify(head)}\n${JSON.stringify(inputs?.files ?? [])}`);
  }

  remove(name: string): void {
    ignoreErrors(() => unlinkSync(this.#fileOf(name)));
  }

  // Many file systems take "Test" and "test" for one name.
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

  /** A list that is damaged, or has been replaced since, is an empty one: every file is then hashed again. */
  get files(): FileState[] {
    if (this.#files) return this.#files;
    const [head, list] = ignoreErrors(() => readFileSync(this.file, 'utf8').split('\n')) ?? [];
    const files = head === this.head ? parse(list) : undefined;
    return (this.#files = isFileList(files) ? files : []);
  }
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

function isFileList(value: unknown): value is FileState[] {
  return Array.isArray(value) && value.every(Array.isArray);
}
