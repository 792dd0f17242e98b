import { posix } from 'node:path';
import type { Draft } from '../cache/build-cache.js';
import { snapshotAdded } from '../files/added-inputs.js';
import { FOLDER, type FileState, type Snapshot } from '../files/snapshot.js';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { TaskNode } from '../graph/build.js';
import { errorMessage, TaskError } from '../support/errors.js';
import { leavesFolder, relativePath } from '../support/paths.js';
import { clearOutputs, foreignFiles } from './clear-outputs.js';
import type { UnusableReason } from './reasons.js';
import type { TaskRecord } from './records.js';
import type { StepState } from './step-state.js';
import { TaskFiles } from './task-files.js';
import type { Notify, Workspace } from './workspace.js';

/** What the recorder needs to know about one attempt at a task. */
export interface AttemptNotes {
  /** When it began, by the file system's clock. */
  startedAt: number;
  /** The outputs that the task had not made by then, each with its stamp. */
  foreign: ReadonlyMap<string, string>;
  /** What it passed to `ctx.addInputs()`. */
  addedPaths: string[];
  /** Set by `ctx.doNotRecord()`. */
  unusable?: UnusableReason;
}

/** Clears and restores a task's outputs, and writes its record and its cache entry. */
export class ResultRecorder {
  constructor(
    private readonly workspace: Workspace,
    private readonly notify: Notify,
  ) {}

  /** Stores the new stats of an up-to-date task's files, so that the next run need not hash them again. */
  refresh(state: StepState): void {
    const { record, inputs, outputs, added, key } = state;
    if (record?.inputs !== inputs || record?.outputs !== outputs || record?.added !== added)
      this.#write(state, { key, foreign: record?.foreign });
  }

  /** Returns whether the outputs came from the cache. */
  async restore(state: StepState, signal: AbortSignal): Promise<boolean> {
    const { step, key, files, record, outputs } = state;
    const entry = key && outputs && (await this.workspace.cache?.unpack(key, step.name, files, signal));
    if (!entry) return false;
    try {
      if (await this.workspace.fingerprinter.findChangedInput(state)) return false;
      const current = await files.outputs(outputs);
      this.#clear(state, current, foreignFiles(current, record, entry.files));
      state.added = entry.added;
      const moved = entry.moveIntoPlace();
      state.outputs = await files.outputs();
      const restored = moved && state.outputs.digest === entry.digest;
      this.#write(state, restored ? { key } : { unusable: { id: 'restore-failed' } });
      return restored;
    } finally {
      entry.discard();
    }
  }

  /** Clears the outputs, unless the task keeps them. */
  async beforeAttempt(state: StepState): Promise<AttemptNotes> {
    const { step, files, record } = state;
    let kept: FileState[] = [];
    if (files.hasOutputs) {
      const current = (state.outputs = await files.outputs(state.outputs));
      const foreign = new Set(foreignFiles(current, record));
      if (step.node.options.keepOutputs) kept = current.files.filter(({ path }) => foreign.has(path));
      else this.#clear(state, current, [...foreign]);
    }
    // The file system's clock runs up to a tick behind.
    return {
      startedAt: Date.now() - 10,
      foreign: new Map(kept.map((file) => [file.path, stampOf(file)])),
      addedPaths: [],
    };
  }

  /** Records what an attempt made. Returns whether later runs may reuse its result. */
  async afterAttempt(state: StepState, notes: AttemptNotes, succeeded: boolean): Promise<boolean> {
    const { step, files, key } = state;
    const { outputSelection: declaredBefore } = files;
    this.workspace.fingerprinter.lockfiles.forget();
    files.resolveOutputs();
    if (!files.hasOutputs && !key) return false;
    const outputs = (state.outputs = await files.outputs(state.outputs));
    // An `outputs` function may now name files that were there all along.
    const predates = ({ path, changedAt }: FileState): boolean =>
      changedAt < notes.startedAt && !declaredBefore.at(path).isSelected;
    const foreign = [
      ...outputs.files.filter((file) => notes.foreign.get(file.path) === stampOf(file)).map(({ path }) => path),
      ...foreignFiles({ ...outputs, files: outputs.files.filter(predates) }, state.record),
    ];
    if (!succeeded) {
      state.added = undefined;
      this.#write(state, { unusable: { id: 'last-run-unfinished' }, foreign });
      return false;
    }
    this.#rejectSharedOutputs(step.node, outputs);
    this.#warnOfAbsentOutputs(step.node, outputs);
    const unusable = notes.unusable ?? (await this.#whyUnusable(state, notes));
    state.unusable = unusable !== undefined;
    this.#write(state, unusable ? { unusable, foreign } : { key, foreign });
    return !unusable && key !== undefined;
  }

  /** Packs a recorded result. No run finds the entry until it is committed. */
  async store({ step, key, files, outputs, added, record }: StepState): Promise<Draft | undefined> {
    if (!key || !outputs || step.node.options.cache === false) return undefined;
    // A restore could not bring back all that the run left.
    if (files.outputsArePartial || record?.foreign?.length) return undefined;
    return this.workspace.cache?.pack(key, step.name, files.root, outputs, added);
  }

  /** The task has failed with this key, so an earlier pass must be dropped from the record and the cache. */
  revoke(state: StepState, unusable: UnusableReason): void {
    if (!state.key) return;
    if (state.record?.key) this.#write(state, { unusable, foreign: state.record.foreign });
    this.workspace.cache?.remove(state.key);
  }

  /** Clears the outputs of the other tasks in and below the project of `cleaner`. Returns those that had any. */
  async clearAllOutputs(cleaner: TaskNode, signal: AbortSignal): Promise<string[]> {
    const { build, locks, records, stateFolder } = this.workspace;
    const cleared: string[] = [];
    for (const node of new Set(build.tasks.values())) {
      if (node === cleaner || leavesFolder(relativePath(cleaner.folder, node.folder))) continue;
      const files = new TaskFiles(node);
      if (!files.hasOutputs) continue;
      const announce = (): void => this.notify('notice', cleaner.name, `waiting for ${node.name} to finish`);
      const unlock = await locks.acquire(node.name, signal, announce);
      try {
        const record = records.read(node.name);
        const current = await files.outputs(record?.outputs);
        const notice = clearOutputs(stateFolder, files.root, current, foreignFiles(current, record));
        if (notice) this.notify('warning', node.name, notice);
        if (current.files.length > 0) cleared.push(node.name);
      } finally {
        unlock();
      }
    }
    return cleared;
  }

  async #whyUnusable(state: StepState, notes: AttemptNotes): Promise<UnusableReason | undefined> {
    const { fingerprinter } = this.workspace;
    const editedAdded = await this.#snapshotAdded(state, notes);
    if (!state.key) return undefined;
    const path = editedAdded ?? (await fingerprinter.findChangedInput(state));
    if (path) this.notify('notice', state.step.name, `${path} changed while it ran, so it will run again next time`);
    if (path) return { id: 'changed-during-run', path };
    const dependency = fingerprinter.findUnusableDependency(state.step);
    return dependency && { id: 'followed-unusable-run', task: dependency.name };
  }

  /** Returns an added input that was written after the attempt began, if there is one. */
  async #snapshotAdded(state: StepState, { addedPaths, startedAt }: AttemptNotes): Promise<string | undefined> {
    const { files, inputs } = state;
    const declared = new Set(addedPaths.length > 0 ? inputs?.files.map(({ path }) => path) : []);
    const paths = [...new Set(addedPaths.map((path) => relativePath(files.root, path)))]
      .filter((path) => !declared.has(path) && !files.outputSelection.at(path).isSelected)
      .sort();
    state.added = paths.length > 0 ? await snapshotAdded(files.root, paths) : undefined;
    return state.added?.files.find(({ content, changedAt }) => content !== FOLDER && changedAt >= startedAt)?.path;
  }

  #clear({ step, files }: StepState, current: Snapshot, foreign: readonly string[]): void {
    this.#rejectSharedOutputs(step.node, current);
    const notice = clearOutputs(this.workspace.stateFolder, files.root, current, foreign);
    if (notice) this.notify('warning', step.name, notice);
  }

  /** Two tasks that share a file would clear each other's work, and both would pass. */
  #rejectSharedOutputs(node: TaskNode, { files }: Snapshot): void {
    const { outputOwnersOf } = this.workspace.build;
    for (const { path, content } of files) {
      const other =
        content !== FOLDER && outputOwnersOf?.(posix.join(node.project, path)).find((task) => task !== node);
      if (other) throw new TaskError(`${path} is an output of ${other.name} too. Narrow the "outputs" of one of them.`);
    }
  }

  /** A mistyped output would make a cache entry that restores nothing. Reports and computed outputs may be absent. */
  #warnOfAbsentOutputs({ name, options: { outputs } }: TaskNode, { files }: Snapshot): void {
    const isProduct = (path: string): boolean => !path.startsWith('!') && !path.startsWith(`${STATE_FOLDER}/`);
    const listed = typeof outputs === 'object' ? outputs.filter(isProduct) : [];
    if (listed.length === 0 || files.some(({ path }) => !path.startsWith(`${STATE_FOLDER}/`))) return;
    this.notify('warning', name, `it wrote nothing that its "outputs" match: ${listed.join(', ')}`);
  }

  #write(state: StepState, fields: TaskRecord): void {
    const { step, fingerprint, inputs, added, outputs } = state;
    state.record = { fingerprint, inputs, added, outputs, ...fields };
    try {
      this.workspace.records.write(step.name, state.record);
    } catch (error) {
      this.workspace.records.remove(step.name);
      this.notify('warning', step.name, `its result could not be recorded: ${errorMessage(error)}`);
    }
  }
}

function stampOf({ content, changedAt }: FileState): string {
  return `${content} ${changedAt}`;
}
