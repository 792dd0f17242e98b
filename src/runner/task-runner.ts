import type { ResultRecorder } from '../freshness/result-recorder.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { isGroup } from '../graph/build.js';
import { membersOf, type Step } from '../graph/step.js';
import { readLogEnd } from '../logs/log-file.js';
import { unlessAborted } from '../support/time.js';
import type { Listener, Reason } from './events.js';
import type { Activity, StepGuard } from './guard.js';
import type { Isolation } from './isolation.js';
import type { Progress } from './progress.js';
import { checkTask, groupOutcome, type RunSettings } from './rules.js';
import type { ServiceRunner } from './service-runner.js';
import type { Slots } from './slots.js';
import { readTestResults } from './junit.js';

interface Dependencies extends Pick<Workspace, 'fingerprinter' | 'records' | 'locks' | 'stateFolder'> {
  settings: Pick<RunSettings, 'rerun' | 'replayOutput' | 'coverage'>;
  guard: StepGuard;
  progress: Progress;
  slots: Slots;
  recorder: ResultRecorder;
  services: ServiceRunner;
  emit: Listener;
  /** Loads the code for isolated tasks. */
  isolation: () => Promise<Isolation>;
}

/** Decides whether a task is up to date, is restored from the cache, or has to be executed. */
export class TaskRunner {
  constructor(private readonly uses: Dependencies) {}

  perform(step: Step): Promise<void> {
    const { guard, progress } = this.uses;
    return guard.run(step, async (activity) => {
      const state = await guard.admit(activity);
      if (!state) return;
      if (!isGroup(step.node)) return this.#bringUpToDate(activity, state);
      const outcome = groupOutcome(membersOf(step).map((member) => progress.results.get(member)?.outcome));
      progress.finish(step, { outcome, reason: step.reason });
    });
  }

  async #bringUpToDate(activity: Activity, state: StepState): Promise<void> {
    const { fingerprinter, recorder, locks, records, guard, slots, services, settings } = this.uses;
    const { step, signal } = activity;
    let stale = await checkTask(state, settings, fingerprinter);
    let unlock: (() => void) | undefined;
    try {
      if (stale && (state.key || state.files.hasOutputs)) {
        unlock = locks.tryAcquire(step.name);
        // Another run may have done the work, even between the check and the lock.
        if (!unlock || records.read(step.name)?.key !== state.record?.key) {
          unlock ??= await this.#waitForLock(activity);
          state = await fingerprinter.compute(step);
          stale = await checkTask(state, settings, fingerprinter);
        }
      }
      if (step.node.options.isolate && (stale ?? settings.coverage))
        return await (await this.uses.isolation()).run(activity, state, stale?.reason);
      if (!stale) {
        recorder.refresh(state);
        return await this.#finishWithoutWork(state, 'up-to-date', { id: 'unchanged' });
      }
      activity.reason = stale.reason;
      guard.throwIfCancelled(activity);
      if (stale.mayRestore && (await recorder.restore(state, signal)))
        return await this.#finishWithoutWork(state, 'from-cache', stale.reason);
      if (step.needs.length > 0) await slots.releaseDuring(step, () => unlessAborted(services.provide(step), signal));
      await services.execute(activity, state);
    } finally {
      unlock?.();
    }
  }

  #waitForLock({ step, signal }: Activity): Promise<() => void> {
    const { slots, locks, emit } = this.uses;
    const announce = (pid: number): void =>
      void emit({
        type: 'notice',
        name: step.name,
        message: `waiting for another run (process ${pid}) to finish this task`,
      });
    return slots.releaseDuring(step, () => locks.acquire(step.name, signal, announce));
  }

  async #finishWithoutWork(
    { step, testFiles }: StepState,
    outcome: 'up-to-date' | 'from-cache',
    reason: Reason,
  ): Promise<void> {
    const { settings, stateFolder, emit, progress } = this.uses;
    const lines = settings.replayOutput ? readLogEnd(stateFolder, step.name) : '';
    if (lines) void emit({ type: 'output', step, lines });
    const files = testFiles?.map((path) => ({ path, outcome, reason }));
    progress.finish(step, { outcome, reason, files, tests: await readTestResults(step.node) });
  }
}
