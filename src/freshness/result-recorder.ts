import { posix } from 'node:path';
import type { Draft } from '../cache/build-cache.js';
import { hasChangedSince } from '../files/list-files.js';
import { FOLDER, type FileState, type Snapshot } from '../files/snapshot.js';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { TaskNode } from '../graph/build.js';
import { isBornSince } from '../observation/folder-tree.js';
import { errorMessage, isDiskFull, TaskError } from '../support/errors.js';
import { takeDiscoveredInputs, type AttemptNotes } from './attempt-notes.js';
import { cacheRequestFor, foundInputsOf } from './cache-request.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import { release } from './kept-outputs.js';
import { describeLinkedFolder, findUsersLink, foreignFiles, OutputCleaner } from './output-cleaner.js';
import type { UnusableReason } from './reasons.js';
import type { TaskRecord } from './records.js';
import { RewriteMonitor } from './rewrite-monitor.js';
import type { StepState } from './step-state.js';
import type { Outputs } from './task-files.js';
import type { Notify, Workspace } from './workspace.js';

/** Clears and restores a task's outputs, and writes its record and its cache entry. */
export class ResultRecorder {
  readonly cleaner: OutputCleaner;

  constructor(
    private readonly workspace: Workspace,
    private readonly notify: Notify,
  ) {
    this.cleaner = new OutputCleaner(workspace, notify);
  }

  /** Stores the new stats of an up-to-date task's files, so that the next run need not hash them again. */
  refresh(state: StepState): void {
    const { record, key } = state;
    if (
      (['inputs', 'outputs', 'discovered', 'serviceInputs'] as const).some((field) => record?.[field] !== state[field])
    )
      this.#write(state, { key, foreign: record?.foreign });
  }

  /** Returns whether the outputs came from the cache. */
  async restore(state: StepState, signal: AbortSignal): Promise<boolean> {
    const { cache, fingerprinter } = this.workspace;
    const { key, files, record, outputs } = state;
    const entry = key && outputs && (await cache?.unpack(cacheRequestFor(state, key, fingerprinter), signal));
    if (!entry) return false;
    try {
      if ((await fingerprinter.changesSince(state)).length > 0) return false;
      const own = files.observedOutputs;
      const paths = state.observation ? entry.files.map(({ path }) => path) : [];
      const kept = await this.cleaner.findKept(files, outputs, record);
      if (paths.some((path) => kept.has(path) && kept.get(path) !== 'unignored')) return false;
      files.claimModules(entry.files);
      release(files, (path) => kept.has(path));
      files.setObservedOutputs(paths, true);
      const current = await files.outputs(outputs);
      const foreign = foreignFiles(current, record, entry.files);
      // Nothing says that a file belongs to an observed task until that task is seen to write it here.
      if (
        findUsersLink(files, foreign, record) ||
        foreign.some((path) => !own.has(path) && !files.isDeclaredOutput(path))
      ) {
        files.setObservedOutputs([...own]);
        return false;
      }
      await this.#clear(state, current, foreign);
      files.setObservedOutputs(paths);
      state.discovered = entry.discovered?.discovered;
      state.serviceInputs = entry.discovered?.serviceInputs;
      const moved = entry.moveIntoPlace();
      fingerprinter.toolchain.forget();
      state.outputs = await files.outputs(moved);
      const restored = moved !== undefined && state.outputs.digest === entry.digest;
      this.#write(state, restored ? { key } : { unusable: { id: 'restore-failed' } });
      return restored;
    } finally {
      entry.discard();
    }
  }

  /** Clears the outputs, unless the task keeps them. */
  async beforeAttempt(state: StepState): Promise<AttemptNotes> {
    const { step, files, record } = state;
    const released = await this.cleaner.releaseKept(step.node, files, state.outputs, record);
    if (state.observation && !record?.key) await this.cleaner.removeToolState(step.node, files, true);
    let kept: FileState[] = [];
    if (files.hasOutputs) {
      const current = (state.outputs = await files.outputs(state.outputs));
      const foreign = new Set(foreignFiles(current, record));
      if (!step.node.options.keepOutputs) await this.#clear(state, current, [...foreign]);
      else {
        kept = current.files.filter(({ path }) => foreign.has(path));
        if (current.digest !== record?.outputs?.digest) await this.cleaner.removeToolState(step.node, files);
      }
    }
    return {
      // The file system's clock runs up to a tick behind.
      startedAt: Date.now() - 10,
      foreign: new Map(kept.map((file) => [file.path, stampOf(file)])),
      monitor: new RewriteMonitor(files.root, record?.rewritten ?? []),
      released,
      addedPaths: [],
      programs: new Set(),
    };
  }

  /** Records what an attempt made. Returns whether later runs may reuse its result. */
  async afterAttempt(state: StepState, notes: AttemptNotes, succeeded: boolean): Promise<boolean> {
    const { step, files } = state;
    const steady = notes.monitor.close();
    this.workspace.fingerprinter.toolchain.forget();
    const { outputs, foreign } = await this.#snapshotOutputs(state, notes);
    if (!files.hasOutputs && !state.key && !state.observation) return false;
    if (!succeeded) {
      // What a failed attempt read tells --watch what to wait for.
      state.discovered = notes.observed && (await this.workspace.fingerprinter.evaluate(state, notes.observed.list));
      const error = this.#write(state, { unusable: { id: 'last-run-unfinished' }, foreign });
      // With no record, the next run would move these files to the trash, and the disk would stay full.
      if (isDiskFull(error)) await this.cleaner.clear(step.node, files, withoutFiles(outputs, foreign), []);
      return false;
    }
    this.cleaner.rejectSharedOutputs(step.node, outputs);
    this.#warnOfAbsentOutputs(step.node, outputs);
    const changes = await takeDiscoveredInputs(state, notes, this.workspace.fingerprinter);
    const changed = changes.find(({ path, how }) => how !== 'touched' || !steady.has(path));
    if (changed)
      this.notify('notice', step.name, `${changed.path} changed while it ran, so it will run again next time`);
    const dependency = state.key ? this.workspace.fingerprinter.findUnusableDependency(step) : undefined;
    const unusable: UnusableReason | undefined =
      notes.unusable ??
      (changed && { id: 'changed-during-run', path: changed.path }) ??
      (dependency && { id: 'followed-unusable-run', task: dependency.name });
    state.unusable = unusable !== undefined;
    const rewritten = changes.length > 0 ? changes.map(({ path }) => path) : undefined;
    // A result that depends on what services read is recorded by `complete`, once that is known.
    const key = state.observedBehind ? undefined : state.key;
    this.#write(state, { ...(unusable ? { unusable } : { key }), foreign, rewritten });
    return !unusable && state.key !== undefined;
  }

  /** Records a result together with what its services read. */
  complete(state: StepState, serviceInputs: DiscoveredInputs): void {
    state.serviceInputs = serviceInputs;
    this.#write(state, { key: state.key, foreign: state.record?.foreign });
  }

  /** Unless it `holds` as a whole, the next run asks the records of its test files. */
  completeIsolated(state: StepState, holds: boolean, unusable = state.record?.unusable): void {
    this.#write(state, { ...(holds ? { key: state.key } : { unusable }), foreign: state.record?.foreign });
  }

  /** Packs a recorded result. No run finds the entry until it is committed. */
  async store(state: StepState, notes: AttemptNotes): Promise<Draft | undefined> {
    const { cache, fingerprinter } = this.workspace;
    const { step, key, outputs, record } = state;
    if (!cache || !key || !outputs || step.node.options.cache === false || record?.foreign?.length) return undefined;
    const problem = notes.uncacheable ?? this.#whyNotRestorable(state, outputs);
    if (problem) return void this.notify('warning', step.name, `its result is not cached, because ${problem}`);
    return cache.pack(cacheRequestFor(state, key, fingerprinter), outputs, foundInputsOf(state));
  }

  /** The task has failed with this key, so an earlier pass must be dropped from the record and the cache. */
  async revoke(state: StepState, unusable: UnusableReason): Promise<void> {
    const { cache, fingerprinter } = this.workspace;
    if (!state.key) return;
    if (state.record && !state.record.unusable) this.#write(state, { unusable, foreign: state.record.foreign });
    await cache?.remove(cacheRequestFor(state, state.key, fingerprinter));
  }

  /** `foreign` has the outputs that the attempt did not make. */
  async #snapshotOutputs(state: StepState, notes: AttemptNotes): Promise<{ outputs: Outputs; foreign: string[] }> {
    const { files, record } = state;
    const { outputSelection: declaredBefore } = files;
    this.workspace.fingerprinter.resolveOutputs(state);
    let outputs = await files.outputs(state.outputs);
    const madeModules = this.#unclaimedFolders(state).filter(
      (path) => path.endsWith('/node_modules') && hasChangedSince(`${files.root}/${path}`, notes.startedAt),
    );
    files.claimModules(madeModules.map((path) => ({ path })));
    notes.uncleared = madeModules.find((path) => !isBornSince(`${files.root}/${path}`, notes.startedAt));
    if (madeModules.length > 0) outputs = await files.outputs(outputs);
    state.outputs = outputs;
    // A function may now name files that were there all along, and a node_modules may hold some.
    const predates = ({ path, changedAt }: FileState): boolean =>
      changedAt < notes.startedAt && !declaredBefore.at(path).isSelected && !files.observedOutputs.has(path);
    const untouched = outputs.files.filter((file) => notes.foreign.get(file.path) === stampOf(file));
    const earlier = foreignFiles({ ...outputs, files: outputs.files.filter(predates) }, record);
    return {
      outputs,
      foreign: [...new Set([...untouched.map(({ path }) => path), ...earlier, ...(notes.replaced ?? [])])],
    };
  }

  /** The node_modules and .git folders inside the outputs that no task names. */
  #unclaimedFolders({ step: { node }, files }: StepState): string[] {
    const { outputOwnersOf } = this.workspace.build;
    return files.skippedFolders.filter((path) => !outputOwnersOf?.(posix.join(node.project, path), node).length);
  }

  #whyNotRestorable(state: StepState, { linked }: Outputs): string | undefined {
    const [folder] = this.#unclaimedFolders(state);
    if (folder) return `${folder} would not be restored with it. Exclude that folder in "outputs", or name it there.`;
    const inputs = new Set(linked ? state.inputs?.files.map(({ path }) => path) : []);
    const behindLink = linked?.files.find(({ path, content }) => content !== FOLDER && !inputs.has(path));
    if (!behindLink) return undefined;
    return `a link among its outputs leads to ${behindLink.path}. Add what it leads to to "outputs", or to "inputs" if the task does not write it.`;
  }

  async #clear({ step: { node }, files, record }: StepState, current: Snapshot, foreign: string[]): Promise<void> {
    const link = findUsersLink(files, foreign, record);
    if (link) throw new TaskError(describeLinkedFolder(node, link));
    this.cleaner.rejectSharedOutputs(node, current);
    await this.cleaner.clear(node, files, current, foreign);
  }

  /** A mistyped output would make a cache entry that restores nothing. Reports and computed outputs may be absent. */
  #warnOfAbsentOutputs({ name, options: { outputs } }: TaskNode, { files }: Snapshot): void {
    const isProduct = (path: string): boolean => !path.startsWith('!') && !path.startsWith(`${STATE_FOLDER}/`);
    const listed = typeof outputs === 'object' ? outputs.filter(isProduct) : [];
    if (listed.length === 0 || files.some(({ path }) => !path.startsWith(`${STATE_FOLDER}/`))) return;
    this.notify('warning', name, `it wrote nothing that its "outputs" match: ${listed.join(', ')}`);
  }

  /** Returns the error if the record could not be written. */
  #write(state: StepState, fields: TaskRecord): unknown {
    const { step, fingerprint, inputs, discovered, serviceInputs, outputs, standsFor, hasUnknownOutputs, testFiles } =
      state;
    const seen = { fingerprint, inputs, discovered, serviceInputs, outputs, standsFor, hasUnknownOutputs, testFiles };
    state.record = { ...seen, rewritten: state.record?.rewritten, ...fields };
    try {
      return void this.workspace.records.write(step.name, state.record);
    } catch (error) {
      this.workspace.records.remove(step.name);
      this.notify('warning', step.name, `its result could not be recorded: ${errorMessage(error)}`);
      return error;
    }
  }
}

function stampOf({ content, changedAt }: FileState): string {
  return `${content} ${changedAt}`;
}

function withoutFiles(snapshot: Snapshot, paths: readonly string[]): Snapshot {
  const left = new Set(paths);
  return { ...snapshot, files: snapshot.files.filter(({ path }) => !left.has(path)) };
}
