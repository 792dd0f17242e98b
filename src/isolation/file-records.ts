import { mkdirSync, rmSync } from 'node:fs';
import { basename } from 'node:path';
import type { ScriptUse } from '../coverage/execution.js';
import type { Snapshot } from '../files/snapshot.js';
import { fileNameFor, readVersioned, type StateFolder } from '../files/state-folder.js';
import { formatWithSnapshots, readWithSnapshots } from '../files/stored-snapshot.js';
import type { Fingerprint } from '../freshness/fingerprint.js';
import type { UnusableReason } from '../freshness/reasons.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import type { FileInputs } from './file-inputs.js';

const VERSION = 1;
/** The search for the test files has a record like theirs, under a path that no file has. */
export const LISTING = '';

/** What the last run of one test file depended on. */
export interface FileRecord {
  /** Missing if its result cannot be reused. */
  key?: string;
  unusable?: UnusableReason;
  /** These two tell why a key differs. */
  fingerprint?: Fingerprint;
  inputs?: Snapshot;
  found?: FileInputs;
  /** Of its stored result. */
  resultDigest?: string;
  /** A `TestFileList` as JSON, because its data may look like anything else in here. */
  listing?: string;
}

/** What a test file leaves, and what travels in its cache entry. */
export interface StoredResult {
  /** JUnit `<testsuite>` elements. */
  report: string;
  /** What its copies executed, by paths from the build's root. */
  coverage: Record<string, ScriptUse>;
}

/** The records and results of one task's test files, in `.slipway/tests/`. */
export class FileRecords {
  readonly folder: string;

  constructor(
    private readonly state: StateFolder,
    private readonly taskName: string,
  ) {
    this.folder = `${state.area('tests')}/${fileNameFor(taskName)}.${digest(taskName).slice(0, 6)}`;
  }

  /** The name of its log and of its cache entry. */
  nameOf(path: string): string {
    return `${this.taskName} ${path}`;
  }

  read(path: string): FileRecord | undefined {
    const record = readWithSnapshots<FileRecord & { version?: number }>(this.#fileOf(path, '.jsonl'));
    return record?.version === VERSION ? record : undefined;
  }

  /** If it cannot be written, no earlier record is left. */
  write(path: string, record: FileRecord): void {
    const file = this.#fileOf(path, '.jsonl');
    const stored = { version: VERSION, ...record };
    try {
      this.state.writeAtomically(file, formatWithSnapshots(stored));
    } catch {
      rmSync(file, { force: true });
    }
  }

  resultFileOf(path: string): string {
    return this.#fileOf(path, '.result');
  }

  readResult(path: string): { result: StoredResult; digest: string } | undefined {
    const result = readVersioned<StoredResult & { version: number }>(this.resultFileOf(path), VERSION);
    const isValid = typeof result?.report === 'string' && typeof result.coverage === 'object';
    return isValid ? { result, digest: digest(JSON.stringify(result)) } : undefined;
  }

  /** Returns its digest, or nothing if it could not be written. */
  writeResult(path: string, result: StoredResult): string | undefined {
    const text = JSON.stringify({ ...result, version: VERSION });
    return ignoreErrors(() => (this.state.writeAtomically(this.resultFileOf(path), text), digest(text)));
  }

  /** An empty folder for what the test runner writes about one file. */
  newFolderFor(path: string): string {
    const folder = this.#fileOf(path, '');
    rmSync(folder, { recursive: true, force: true });
    this.state.makeFolder(this.folder);
    mkdirSync(folder);
    return folder;
  }

  #fileOf(path: string, extension: string): string {
    const name = basename(path).replace(/\W+/g, '-').slice(0, 60) || 'listing';
    return `${this.folder}/${name}-${digest(path).slice(0, 10)}${extension}`;
  }
}
