import { rmSync } from 'node:fs';
import { basename } from 'node:path';
import type { CacheRequest } from '../cache/build-cache.js';
import type { InputList as StoredList } from '../cache/manifest.js';
import type { Scripts } from '../coverage/scripts.js';
import type { TestFileList } from '../define/task-options.js';
import { findFiles } from '../files/list-files.js';
import { takeSnapshot } from '../files/snapshot.js';
import { fingerprintChanges, inputChanges } from '../freshness/changes.js';
import { keyOf, type Fingerprint } from '../freshness/fingerprint.js';
import type { StaleReason, UnusableReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { digest } from '../support/digest.js';
import { FileInputReader, fromStoredList, listOf, toStoredList, type FileInputs } from './file-inputs.js';
import { FileRecords, LISTING, type FileRecord, type StoredResult } from './file-records.js';

/** What is known about a test file before it runs. */
export interface Verdict {
  record?: FileRecord;
  /** Why its last result does not hold. */
  stale?: StaleReason;
  /** If it holds: the inputs as they are now, and the result. */
  inputs?: FileInputs;
  result?: StoredResult;
}

interface CachedInputs {
  list: StoredList;
  digest: string;
  inputs: FileInputs;
}

/** Tells which of an isolated task's files have to run, and keeps their records and cache entries. */
export class Selection {
  readonly records: FileRecords;
  readonly reader: FileInputReader;
  /** What the search for the test files wants in their keys. */
  data: unknown;

  constructor(
    private readonly state: StepState,
    private readonly workspace: Pick<Workspace, 'stateFolder' | 'fingerprinter' | 'cache'>,
    scripts: Scripts,
  ) {
    this.records = new FileRecords(workspace.stateFolder, state.step.name);
    this.reader = new FileInputReader(state, workspace.fingerprinter, scripts);
  }

  /** `forced` is the reason, if the whole task has to run. */
  async check(path: string, forced?: StaleReason): Promise<Verdict> {
    const { inputs: declared, untracked } = this.state;
    const record = this.records.read(path);
    const fingerprint = this.#fingerprintOf(path);
    if (forced || !fingerprint || !declared) return { record, stale: forced ?? untracked ?? { id: 'first-run' } };
    if (record?.unusable) return { record, stale: record.unusable };
    if (!record?.fingerprint || !record.inputs || !record.found) return { record, stale: { id: 'first-run' } };
    const inputs = await this.reader.evaluate(listOf(record.found), record.found);
    const isSameKey = record.key === this.#keyOf(path);
    const changes = [
      ...(await this.reader.changes(record.found, inputs)),
      ...(isSameKey
        ? []
        : [...inputChanges(record.inputs, declared), ...fingerprintChanges(record.fingerprint, fingerprint)]),
    ];
    if (changes.length > 0) return { record, stale: { id: 'changed', changes } };
    const stored = path === LISTING ? undefined : this.records.readResult(path);
    const holds = isSameKey && inputs.digest === record.found.digest && stored?.digest === record.resultDigest;
    return holds ? { record, inputs, result: stored?.result } : { record, stale: { id: 'last-run-unrecorded' } };
  }

  /** The list of the test files, if it is recorded and nothing that it depended on has changed. */
  async recordedListing(forced?: StaleReason): Promise<{ listing: TestFileList; inputs: FileInputs } | undefined> {
    const { record, inputs } = await this.check(LISTING, forced);
    return inputs && record?.listing ? { listing: JSON.parse(record.listing) as TestFileList, inputs } : undefined;
  }

  recordListing(listing: TestFileList, inputs: FileInputs): void {
    this.#record(LISTING, inputs, { listing: JSON.stringify(listing) });
  }

  async isCached(path: string): Promise<boolean> {
    const request = this.#requestFor(path);
    return request !== undefined && (await this.workspace.cache?.peek(request)) !== undefined;
  }

  async restore(path: string, signal: AbortSignal): Promise<Pick<Verdict, 'inputs' | 'result'> | undefined> {
    const request = this.#requestFor(path);
    const entry = request && (await this.workspace.cache?.unpack(request, signal));
    try {
      if (!entry) return undefined;
      this.workspace.stateFolder.makeFolder(this.records.folder);
      rmSync(this.records.resultFileOf(path), { force: true });
      const inputs = entry.discovered?.inputs;
      const stored = inputs && entry.files.length === 1 && entry.moveIntoPlace() && this.records.readResult(path);
      if (!stored) return undefined;
      this.#record(path, inputs, { resultDigest: stored.digest });
      return { inputs, result: stored.result };
    } finally {
      entry?.discard();
    }
  }

  /** Records a pass, and stores it in the cache. */
  async store(path: string, inputs: FileInputs, result: StoredResult): Promise<void> {
    const resultDigest = this.records.writeResult(path, result);
    if (!resultDigest) return this.drop(path, { id: 'last-run-unrecorded' }, inputs);
    this.#record(path, inputs, { resultDigest });
    const request = this.#requestFor(path);
    if (!request || !this.workspace.cache) return;
    const found = findFiles(request.root, [basename(this.records.resultFileOf(path))]);
    const outputs = await takeSnapshot(request.root, found);
    (await this.workspace.cache.pack(request, outputs, cached(inputs)))?.commit();
  }

  #record(path: string, inputs: FileInputs, fields: FileRecord): void {
    const [key, fingerprint] = [this.#keyOf(path), this.#fingerprintOf(path)];
    this.records.write(path, { key, fingerprint, inputs: this.state.inputs, found: inputs, ...fields });
  }

  /** The inputs tell --watch what to wait for. */
  drop(path: string, unusable: UnusableReason, inputs?: FileInputs): void {
    this.records.write(path, { unusable, found: inputs });
  }

  /** The file has failed, so an earlier pass with the same inputs must go from the cache too. */
  async revoke(path: string, inputs?: FileInputs): Promise<void> {
    this.drop(path, { id: 'last-run-failed' }, inputs);
    const request = this.#requestFor(path);
    if (request) await this.workspace.cache?.remove(request);
  }

  /** A file's result is the same in whichever shard it runs. */
  #fingerprintOf(path: string): Fingerprint | undefined {
    const { fingerprint, key } = this.state;
    if (!fingerprint || !key) return undefined;
    const data = digest(JSON.stringify(path === LISTING ? null : (this.data ?? null)));
    return { ...fingerprint, shard: undefined, options: { ...fingerprint.options, testFiles: data } };
  }

  #keyOf(path: string): string | undefined {
    const fingerprint = this.#fingerprintOf(path);
    return fingerprint && keyOf(this.records.nameOf(path), fingerprint);
  }

  #requestFor(path: string): CacheRequest<CachedInputs> | undefined {
    const key = this.#keyOf(path);
    if (!key || this.state.step.node.options.cache === false) return undefined;
    const isResult = (name: string): boolean => name === basename(this.records.resultFileOf(path));
    return {
      ...{ key, taskName: this.records.nameOf(path), root: this.records.folder },
      ...{ mayWrite: isResult, isCleared: isResult },
      evaluate: async (list) => cached(await this.reader.evaluate(fromStoredList(list))),
    };
  }
}

function cached(inputs: FileInputs): CachedInputs {
  return { list: toStoredList(listOf(inputs)), digest: inputs.digest, inputs };
}
