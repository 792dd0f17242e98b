import { unlinkSync } from 'node:fs';
import { posix } from 'node:path';
import { FOLDER, type Snapshot } from '../files/snapshot.js';
import type { StateFolder } from '../files/state-folder.js';
import { formatWithSnapshots, readWithSnapshots } from '../files/stored-snapshot.js';
import type { TaskNode } from '../graph/build.js';
import { digest } from '../support/digest.js';
import { ignoreErrors, isMissingFile } from '../support/errors.js';
import { MARKERS } from '../toolchain/install-markers.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import type { Fingerprint } from './fingerprint.js';
import type { UnusableReason } from './reasons.js';
import type { Outputs } from './task-files.js';

const VERSION = 2;

/** What a task's last run read and wrote. */
export interface TaskRecord {
  /** Missing if the result of that run cannot be reused. */
  key?: string;
  /** Why it cannot be reused. */
  unusable?: UnusableReason;
  fingerprint?: Fingerprint;
  inputs?: Snapshot;
  discovered?: DiscoveredInputs;
  serviceInputs?: DiscoveredInputs;
  hasUnknownOutputs?: boolean;
  outputs?: Outputs;
  /** Files among the outputs that the task was not seen to make. */
  foreign?: string[];
  /** Inputs that were written to during that run. If that happens again, the task's own tools are doing it. */
  rewritten?: string[];
  /** The digest that dependants get in place of that of the outputs. See `StepState`. */
  standsFor?: string;
  testFiles?: string[];
}

/** The inputs of a task that no pattern names, as paths from the root. */
export interface UnnamedInputs {
  /** A folder among these stands for all that is in it. */
  paths: string[];
  /** Only the names in these folders count. */
  listed: string[];
}

export function unnamedInputsOf(
  { project }: TaskNode,
  { fingerprint, discovered, serviceInputs }: Pick<TaskRecord, 'fingerprint' | 'discovered' | 'serviceInputs'>,
): UnnamedInputs {
  const { lockfiles = {}, installedPackages = {}, linkedPackages = {} } = fingerprint ?? {};
  const markers = Object.keys(installedPackages).flatMap((modules) =>
    MARKERS.map((path) => posix.join(modules, '..', path)),
  );
  const inputs: UnnamedInputs = {
    paths: [...Object.keys({ ...lockfiles, ...linkedPackages }), ...markers],
    listed: [],
  };
  for (const [found, from] of [
    [discovered, project],
    [serviceInputs, ''],
  ] as const) {
    const { files = [], paths = [], folders = [] } = found?.list ?? {};
    const existing = new Set(found?.snapshot.files.filter(({ content }) => content === FOLDER).map(({ path }) => path));
    // The files of an installed package change with its marker.
    const counts = (path: string): boolean => !/^(~?\/|\w:)|(^|\/)node_modules(\/|$)/.test(path);
    for (const path of [...files, ...paths])
      if (counts(path) && !existing.has(path)) inputs.paths.push(posix.join(from, path));
    for (const path of folders) if (counts(path)) inputs.listed.push(posix.join(from, path));
  }
  return inputs;
}

/** The files in `.slipway/tasks/`. */
export class TaskRecords {
  constructor(private readonly state: StateFolder) {}

  read(name: string): TaskRecord | undefined {
    const record = readWithSnapshots<TaskRecord & { version?: number }>(this.#fileOf(name));
    if (record?.outputs && !Array.isArray(record.outputs.files)) return undefined;
    // Version 1 had other keys. It still tells which files the task made, so these need not go to the trash.
    if (record?.version === 1) return { outputs: record.outputs, foreign: record.foreign };
    return record?.version === VERSION ? record : undefined;
  }

  write(name: string, record: TaskRecord): void {
    const stored = { version: VERSION, ...record };
    this.state.writeAtomically(this.#fileOf(name), formatWithSnapshots(stored));
  }

  /** For a record that only informs. */
  tryWrite(name: string, record: TaskRecord): void {
    ignoreErrors(() => this.write(name, record));
  }

  /** Throws if the record is still there, because a later run would trust it. */
  remove(name: string): void {
    try {
      unlinkSync(this.#fileOf(name));
    } catch (error) {
      if (!isMissingFile(error) && this.read(name)) throw error;
    }
  }

  // Many file systems treat "Test" and "test" as one name.
  #fileOf(name: string): string {
    return this.state.fileFor('tasks', name, /[A-Z]/.test(name) ? `.${digest(name).slice(0, 6)}.jsonl` : '.jsonl');
  }
}
