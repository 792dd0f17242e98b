import { posix } from 'node:path';
import type { Scripts } from '../coverage/scripts.js';
import { differences, FOLDER } from '../files/snapshot.js';
import type { AttemptNotes } from '../freshness/attempt-notes.js';
import { discoveredChanges } from '../freshness/changes.js';
import { locate, mergeLists, type InputList } from '../freshness/discovered-inputs.js';
import { observedInputsOf } from '../freshness/observed-results.js';
import type { Seen } from '../freshness/observer.js';
import type { Change, UnusableReason } from '../freshness/reasons.js';
import type { ResultRecorder } from '../freshness/result-recorder.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { isService, type Step } from '../graph/step.js';
import { listOf, type FileInputs } from '../isolation/file-inputs.js';
import type { StoredResult } from '../isolation/file-records.js';
import type { Selection } from '../isolation/selection.js';
import { displayPath } from '../support/paths.js';
import type { FileResult } from './events.js';
import type { Observations } from './observations.js';
import type { Progress } from './progress.js';

/** One test file in this run. */
export interface FileEntry {
  shown: FileResult;
  /** Missing until it is known to be up to date, is restored or has run. */
  result?: StoredResult;
  /** Those of the result, or else of its last run. */
  inputs?: FileInputs;
  hasFailed: boolean;
  hasRun?: boolean;
  unusable?: UnusableReason;
}

interface Dependencies extends Pick<Workspace, 'fingerprinter' | 'records'> {
  recorder: ResultRecorder;
  progress: Progress;
  observations: Observations;
}

/**
 * Records the results of an isolated task. Each file has a record. The task has one too, with all their inputs as whole
 * files, so that a run in which none of those has changed need not look at the files one by one.
 */
export class IsolatedResults {
  /** What the search for the test files depended on. Missing if that is not known. */
  listing?: FileInputs;
  /** The run's own services that the files relied on. */
  originals: readonly Step[] = [];
  templates: { reads: InputList; unusable?: UnusableReason; error?: unknown } = { reads: {} };
  readonly #startedAt = Date.now();
  readonly #updates = new Map<string, number>();
  /** The set-up tasks, as they were when they went into the key. */
  readonly #setups: StepState[];
  #entries: readonly FileEntry[] = [];
  #isReusable = false;
  #unusable?: UnusableReason;

  constructor(
    private readonly uses: Dependencies,
    private readonly state: StepState,
    private readonly selection: Selection,
    private readonly scripts: Scripts,
  ) {
    const { copied, shared } = uses.fingerprinter.copyLayoutOf(state.step);
    const setups = [...copied, ...shared].filter((step) => !isService(step));
    this.#setups = setups.flatMap((step) => uses.fingerprinter.stateOf(step) ?? []).map((setup) => ({ ...setup }));
  }

  /** Returns the paths that the copies of a second file have now changed too. */
  noteUpdated(paths: readonly string[]): string[] {
    for (const path of paths) this.#updates.set(path, (this.#updates.get(path) ?? 0) + 1);
    return paths.filter((path) => this.#updates.get(path) === 2).map((path) => displayPath(path));
  }

  /** What a failed search read tells --watch what to wait for. */
  async failListing(seen: Seen): Promise<void> {
    const { state } = this;
    const { fingerprinter, records, observations } = this.uses;
    const { list } = observedInputsOf(seen, state, observations.observer.root, state.files.root);
    state.discovered = await fingerprinter.evaluate(state, mergeLists([list, state.discovered?.list ?? {}]));
    const { fingerprint, inputs, discovered, serviceInputs, record } = state;
    records.tryWrite(state.step.name, {
      ...record,
      fingerprint,
      inputs,
      discovered,
      serviceInputs,
      key: undefined,
      unusable: { id: 'last-run-failed' },
    });
  }

  /** Call this when no file is running any more. */
  async endTask(entries: readonly FileEntry[], notes: AttemptNotes, passed: boolean): Promise<void> {
    const { state } = this;
    const { fingerprinter, recorder } = this.uses;
    this.#entries = entries;
    const [change] = state.key
      ? [...(await fingerprinter.changesSince(state)), ...(await this.#changesToSetups())]
      : [];
    const failedTemplate = this.templates.error ? { id: 'last-run-unfinished' as const } : undefined;
    this.#unusable =
      this.templates.unusable ?? failedTemplate ?? (change && { id: 'changed-during-run', path: change.path });
    notes.unusable = this.#unusable ?? entries.find(({ unusable }) => unusable)?.unusable;
    this.#isReusable = await recorder.afterAttempt(state, notes, passed);
    // Without an observed search, these folders are where --watch can expect a new test file.
    const folders = this.listing ? [] : entries.map(({ shown }) => posix.dirname(shown.path));
    const lists = [this.listing, ...entries.map(({ inputs }) => inputs)].map((inputs) => inputs?.own.list ?? {});
    state.discovered = await fingerprinter.evaluate(state, mergeLists([...lists, { folders }]));
    await this.#evaluateServices([]);
  }

  /** Call this once the run's services have stopped, because only then is it known what the shared ones read. */
  async settle(gathersCoverage: boolean): Promise<void> {
    const { state, selection } = this;
    const { progress, observations, recorder, fingerprinter } = this.uses;
    if (!state.discovered || !state.serviceInputs) return;
    const failed = this.originals.find((service) => progress.results.get(service)?.outcome === 'failed');
    const lives = this.originals.map((service) => observations.readsOf(service));
    const common = mergeLists([this.templates.reads, ...lives.map(({ reads }) => reads?.list ?? {})]);
    let unusable: UnusableReason | undefined = failed ? { id: 'service-failed', task: failed.name } : this.#unusable;
    for (const life of lives) {
      const path = life.reads && (await fingerprinter.findChange(state, life.reads));
      unusable ??= life.unusable ?? (path ? { id: 'changed-during-run', path } : undefined);
    }
    await this.#evaluateServices([common]);
    let allHold = this.#isReusable && !unusable && this.listing !== undefined && (await this.#holds(this.listing));
    for (const { shown, result, inputs, hasRun, unusable: own } of this.#entries) {
      if (!result || !inputs) continue;
      const now = await selection.reader.evaluate(listOf(inputs), inputs);
      const holds = now.digest === inputs.digest;
      allHold &&= holds;
      const changed = new Set(
        holds ? [] : differences(inputs.services.snapshot, now.services.snapshot).map(({ path }) => path),
      );
      for (const [path, use] of gathersCoverage ? Object.entries(result.coverage) : [])
        if (!changed.has(path)) await this.scripts.cover(locate(fingerprinter.root, path), use);
      if (!hasRun || shown.outcome !== 'success') continue;
      const reason = own ?? unusable ?? (holds && state.key ? undefined : { id: 'last-run-unrecorded' as const });
      if (reason) selection.drop(shown.path, reason, inputs);
      else await selection.store(shown.path, await this.#withCommon(inputs, common), result);
    }
    const isSteady = [state.discovered, state.serviceInputs].every(({ snapshot }) =>
      snapshot.files.every(({ content, changedAt }) => content === FOLDER || changedAt < this.#startedAt),
    );
    state.testFiles = this.#entries.map(({ shown }) => shown.path);
    if (unusable) state.unusable = true;
    recorder.completeIsolated(state, allHold && isSteady, unusable);
  }

  async #evaluateServices(more: InputList[]): Promise<void> {
    const lists = this.#entries.map(({ inputs }) => inputs?.services.list ?? {});
    this.state.serviceInputs = await this.uses.fingerprinter.evaluate(
      this.state,
      mergeLists([...lists, ...more]),
      'services',
    );
  }

  async #holds(inputs: FileInputs): Promise<boolean> {
    return (await this.selection.reader.evaluate(listOf(inputs), inputs)).digest === inputs.digest;
  }

  /** On a shared server, code is credited to its first caller alone. So all that it read counts whole, for every file. */
  async #withCommon(inputs: FileInputs, common: InputList): Promise<FileInputs> {
    if (Object.keys(common).length === 0) return inputs;
    const { own, services, scripts } = listOf(inputs);
    const apart = Object.entries(scripts).filter(([path]) => !common.paths?.includes(path));
    const list = { own, services: mergeLists([services, common]), scripts: Object.fromEntries(apart) };
    return this.selection.reader.evaluate(list, inputs);
  }

  /** A set-up task runs again for the copies, and its inputs may have changed since it gave its key. */
  async #changesToSetups(): Promise<{ path: string }[]> {
    const { fingerprinter } = this.uses;
    const changes: { path: string }[] = [];
    for (const setup of this.#setups.filter(({ key }) => key)) {
      changes.push(...(await fingerprinter.changesSince(setup)));
      const { discovered } = setup;
      const now = discovered && (await fingerprinter.evaluate(setup, discovered.list));
      if (now)
        changes.push(
          ...discoveredChanges(discovered, now).map(pathOfChange),
          ...differences(discovered.snapshot, now.snapshot, 'touched'),
        );
    }
    return changes;
  }
}

function pathOfChange(change: Change): { path: string } {
  return { path: change.id === 'fingerprint' ? (change.name ?? change.field) : change.path };
}
