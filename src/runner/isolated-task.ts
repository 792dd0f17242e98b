import { resolve } from 'node:path';
import type { WorkSpec } from '../commands/scope.js';
import type { Scripts } from '../coverage/scripts.js';
import type { TestFileList } from '../define/task-options.js';
import type { Observer } from '../freshness/observer.js';
import type { StaleReason } from '../freshness/reasons.js';
import type { ResultRecorder } from '../freshness/result-recorder.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { listTestFiles } from '../isolation/listing.js';
import { observedFileOf } from '../isolation/observed-inputs.js';
import { Selection } from '../isolation/selection.js';
import { TaskError } from '../support/errors.js';
import { writeAtomically } from '../support/file-system.js';
import { filesOfShard } from '../support/lists.js';
import { countOf, firstAndMore, formatDuration } from '../support/words.js';
import { now, unlessAborted } from '../support/time.js';
import type { Copies, CopyContext } from './copies.js';
import { CopySupply } from './copy-supply.js';
import type { FileResult, Listener } from './events.js';
import type { Activity, StepGuard } from './guard.js';
import { IsolatedResults, type FileEntry } from './isolated-results.js';
import { joinReports, suiteOfFile } from './junit-join.js';
import { readTestResults } from './junit.js';
import type { Observations } from './observations.js';
import { failureOf, type Progress } from './progress.js';
import { forcedReasonOf, type RunSettings } from './rules.js';
import type { ServiceRunner } from './service-runner.js';
import type { Slots } from './slots.js';
import { attemptTestFile, type FileAttempt } from './test-file-attempt.js';
import { runQueue } from './test-file-queue.js';

const RESTORES_AT_ONCE = 8;

export interface IsolationParts extends Workspace {
  settings: RunSettings;
  guard: StepGuard;
  progress: Progress;
  slots: Slots;
  recorder: ResultRecorder;
  services: ServiceRunner;
  observations: Observations;
  emit: Listener;
  force: AbortSignal;
}

/** Brings a task with `isolate` up to date, file by file. */
export class IsolatedTask {
  readonly results: IsolatedResults;
  readonly #selection: Selection;
  readonly #observer: Observer;
  readonly #spec: WorkSpec;
  readonly #warned = new Set<string>();

  constructor(
    private readonly uses: IsolationParts,
    private readonly activity: Activity,
    private readonly state: StepState,
    private readonly scripts: Scripts,
  ) {
    this.#selection = new Selection(state, uses, scripts);
    this.#observer = uses.observations.observer;
    this.#spec = uses.guard.openWork(activity, state);
    this.results = new IsolatedResults(uses, state, this.#selection, scripts);
  }

  /** Throws if a file fails. */
  async run(stale?: StaleReason): Promise<void> {
    const { activity, state, results } = this;
    const { progress, recorder, settings } = this.uses;
    const { step } = state;
    const forced = forcedReasonOf(stale);
    const listing = await this.#list(forced);
    const entries = await this.#select(
      filesOfShard(listing.files, step.node.options.shardable ? settings.shard : undefined),
      forced,
    );
    activity.files = entries.map(({ shown }) => shown);
    const toRun = entries.filter(({ result }) => !result);
    activity.reason = forced ?? { id: 'test-files', count: toRun.length, total: entries.length };
    const notes = await recorder.beforeAttempt(state);
    try {
      if (toRun.length > 0) await this.#runFiles(toRun, listing);
      const reports = entries.map(({ result }) => result?.report ?? '');
      await writeAtomically(resolve(step.node.folder, step.node.options.junit ?? ''), joinReports(step.name, reports));
      activity.tests = await readTestResults(step.node);
      const failed = entries.filter(({ shown }) => shown.outcome === 'failed').map(({ shown }) => shown);
      const [{ failure } = {}] = failed;
      const names = `${firstAndMore(failed.map(({ path }) => path))} failed`;
      if (failure) throw new TaskError(failed.length > 1 ? names : `${names}: ${failure.message}`);
    } catch (error) {
      await results.endTask(entries, notes, false);
      throw error;
    }
    await results.endTask(entries, notes, true);
    const { reason, tests, files = [] } = activity;
    const isRestored = files.some((file) => file.outcome === 'from-cache');
    const outcome = toRun.length > 0 ? 'success' : isRestored ? 'from-cache' : 'up-to-date';
    const attempts = Math.max(1, ...entries.map(({ shown }) => shown.attempts ?? 1));
    progress.finish(step, { outcome, reason, tests, files, attempts });
  }

  async #list(forced?: StaleReason): Promise<TestFileList> {
    const { state, results, scripts } = this;
    const selection = this.#selection;
    const recorded = await selection.recordedListing(forced);
    let listing = recorded?.listing;
    results.listing = recorded?.inputs;
    if (!listing) {
      const observed = await this.#observer.watch(state);
      const spec = { ...this.#spec, observation: observed.observation };
      const listed = await listTestFiles(state, spec, this.activity.signal, this.uses.force).catch(
        async (error: unknown) => {
          await results.failListing(await observed.finish(spec.shell));
          throw error;
        },
      );
      const seen = await observed.finish(listed.env, listed.addedPaths);
      const context = { ...this.uses, scripts, root: this.#observer.root, reader: selection.reader };
      const found = await observedFileOf(state, seen, [], [], context);
      ({ listing } = listed);
      if (listed.ranCommand && !found.unusable) selection.recordListing(listing, (results.listing = found.inputs));
    }
    selection.data = listing.data;
    return listing;
  }

  async #select(paths: readonly string[], forced?: StaleReason): Promise<FileEntry[]> {
    const entries: FileEntry[] = [];
    for (const path of paths) {
      const { stale, record, inputs, result } = await this.#selection.check(path, forced);
      const shown: FileResult = {
        path,
        outcome: stale ? 'cancelled' : 'up-to-date',
        reason: stale ?? { id: 'unchanged' },
      };
      entries.push({
        shown,
        inputs: inputs ?? record?.found,
        result,
        hasFailed: record?.unusable?.id === 'last-run-failed',
      });
    }
    const missing = forced ? [] : entries.filter(({ result }) => !result);
    const restore = async (): Promise<void> => {
      for (let entry = missing.pop(); entry; entry = missing.pop()) {
        const restored = await this.#selection.restore(entry.shown.path, this.activity.signal);
        if (restored) Object.assign(entry, restored).shown.outcome = 'from-cache';
      }
    };
    await Promise.all(Array.from({ length: RESTORES_AT_ONCE }, restore));
    return entries;
  }

  async #runFiles(entries: readonly FileEntry[], listing: TestFileList): Promise<void> {
    const { activity, state, results } = this;
    const { services, slots, guard, progress, fingerprinter, settings } = this.uses;
    const { step, signal } = activity;
    const context: CopyContext = {
      ...this.uses,
      observer: this.#observer,
      sharedAddressOf: (node) => sharedAddresses.get(node),
      onReady: (copied) => services.noteCopy(copied, step),
      warn: ({ name }, message) => this.#warnOnce(name, message),
    };
    const supply = new CopySupply(step, fingerprinter.copyLayoutOf(step), services, context);
    await slots.releaseDuring(step, () => unlessAborted(supply.provideOriginals(), signal));
    const sharedAddresses = new Map(supply.originals.map((service) => [service.node, services.addressOf(service)]));
    results.originals = supply.originals;
    guard.throwIfCancelled(activity);
    this.#spec.log.reset();
    progress.start(step, activity.reason);
    if (supply.exclusive && entries.length > 1)
      this.#print(`The files run one at a time, because ${supply.exclusive}.`);
    const byPath = new Map(entries.map((entry) => [entry.shown.path, entry]));
    const attemptContext = {
      ...{ ...this.uses, state, signal, spec: this.#spec, scripts: this.scripts },
      ...{ selection: this.#selection, observer: this.#observer },
      sharedAddresses: [...sharedAddresses.values()].filter((address) => address !== undefined),
    };
    try {
      await supply.prepareTemplates(signal);
      const order = entries.toSorted((a, b) => Number(b.hasFailed) - Number(a.hasFailed));
      await runQueue(
        order.map(({ shown }) => shown.path),
        {
          ...{ task: step, supply, slots, signal },
          workers: supply.exclusive || listing.parallel === false ? 1 : settings.jobs,
          labelOf: (path) => this.#selection.records.nameOf(path),
          run: async (path, copies) => {
            const startedAt = now();
            const attempt = await attemptTestFile(path, copies, attemptContext);
            return this.#noteAttempt(byPath.get(path) as FileEntry, attempt, copies, now() - startedAt);
          },
          giveUp: (path, error) => {
            const failure = failureOf(error);
            const entry = byPath.get(path) as FileEntry;
            Object.assign(entry.shown, { outcome: 'failed', failure });
            entry.result = { report: suiteOfFile(path, failure.message), coverage: {} };
          },
        },
      );
    } finally {
      const { error } = (results.templates = await supply.close());
      if (error && !signal.aborted) for (const logs of supply.logs) this.#printLogs(logs);
    }
    if (results.templates.error) throw results.templates.error as Error;
  }

  /** Returns whether the file is to run again. */
  async #noteAttempt(entry: FileEntry, attempt: FileAttempt, copies: Copies, durationMs: number): Promise<boolean> {
    const { step } = this.state;
    const { failure, report, coverage, inputs, unusable, updated } = attempt;
    const { shown } = entry;
    const attempts = (shown.attempts ?? 0) + 1;
    const services = [...copies.logs].map(([{ name }, { tail }]) => ({ name, output: tail }));
    Object.assign(shown, { outcome: failure ? 'failed' : 'success', durationMs, attempts, failure });
    shown.services = failure && services.filter(({ output }) => output !== '');
    Object.assign(entry, { inputs, unusable, result: { report, coverage }, hasRun: true });
    for (const path of this.results.noteUpdated(updated))
      this.#warnOnce(
        step.name,
        `the copies for several test files read and changed ${path}, so those files can still affect each other.`,
      );
    if (unusable && !failure && this.state.key)
      void this.uses.emit({
        type: 'warning',
        name: step.name,
        message: `the result of ${shown.path} is not recorded`,
        reason: unusable,
      });
    if (!failure) {
      this.#print(`${shown.path} passed in ${formatDuration(durationMs)}`);
      return false;
    }
    await this.#selection.revoke(shown.path, inputs);
    const isLast = attempts > (step.node.options.retries ?? 0);
    const again = isLast ? '' : `. That was ${countOf(attempts, 'attempt')}, and it runs again`;
    this.#print(`${shown.path} FAILED: ${failure.message}${again}\n${failure.output}`);
    this.#printLogs(copies.logs);
    return !isLast;
  }

  #printLogs(logs: Copies['logs']): void {
    for (const [{ name }, { tail }] of logs) if (tail) this.#print(`Its copy of ${name} logged:\n${tail}`);
  }

  #print(text: string): void {
    void this.#spec.log.write(`${text.trimEnd()}\n`);
  }

  #warnOnce(name: string, message: string): void {
    if (!this.#warned.has(name + message)) void this.uses.emit({ type: 'warning', name, message });
    this.#warned.add(name + message);
  }
}
