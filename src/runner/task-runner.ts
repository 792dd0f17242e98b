import type { Draft } from '../cache/build-cache.js';
import { readLogEnd } from '../logs/log-file.js';
import type { Assessment } from '../freshness/step-state.js';
import { isGroup } from '../graph/build.js';
import { membersOf, type Step } from '../graph/step.js';
import { unlessAborted } from '../support/time.js';
import type { Attempt } from './attempt.js';
import { CONDITION_IS_FALSE, conditionHolds } from './conditions.js';
import { Cancellation } from './progress.js';
import { warnOfUnmatchedInputs, type RunContext } from './run-context.js';
import type { ServiceRunner } from './service-runner.js';
import { readTestResults } from './test-results.js';

/** Takes one task from its turn to its result. */
export class TaskRunner {
  // A pass against a service is only as good as that service turns out to be.
  readonly #provisional = new Map<Assessment, Draft | undefined>();

  constructor(
    private readonly run: RunContext,
    private readonly services: ServiceRunner,
  ) {}

  perform(step: Step): Promise<void> {
    return this.#guarded(step, async (attempt) => {
      const { assessor, progress } = this.run;
      if (step.node.options.onlyIf !== undefined && !(await unlessAborted(conditionHolds(step), attempt.signal))) {
        await assessor.skip(step);
        return progress.finish(step, { outcome: 'skipped', reason: CONDITION_IS_FALSE });
      }
      const assessment = await assessor.assess(step);
      warnOfUnmatchedInputs(this.run.emit, assessment);
      return isGroup(step.node) ? this.#finishGroup(step) : this.#bringUpToDate(attempt, assessment);
    });
  }

  /** Runs a task that was up to date, as a service that it prepares has started afresh. */
  revive(step: Step, reason: string): Promise<void> {
    return this.#guarded(step, async (attempt) => {
      const assessment = this.run.assessor.of(step);
      if (assessment) await this.#execute(Object.assign(attempt, { reason }), assessment);
    });
  }

  /** Once the services have stopped, keeps or revokes the results that hung on them. */
  settleProvisional(): void {
    for (const [assessment, draft] of this.#provisional) {
      const failed = assessment.step.needs.find(
        (service) => this.run.progress.results.get(service)?.outcome === 'failed',
      );
      if (failed) {
        draft?.discard();
        this.run.rebuilder.revoke(assessment, `${failed.name} failed during its last run`);
      } else draft?.commit();
    }
    this.#provisional.clear();
  }

  async #guarded(step: Step, work: (attempt: Attempt) => Promise<void>): Promise<void> {
    const { progress, slots, active } = this.run;
    const cancel = new AbortController();
    const attempt: Attempt = { step, signal: cancel.signal, reason: step.reason };
    try {
      this.#checkStillWanted(attempt);
      if (!isGroup(step.node)) await slots.acquire(step);
      active.set(step, cancel);
      this.#checkStillWanted(attempt);
      await work(attempt);
    } catch (error) {
      progress.abort(step, attempt.reason, error, attempt);
    } finally {
      attempt.log?.close();
      active.delete(step);
      slots.release(step);
    }
  }

  #checkStillWanted({ step, signal }: Attempt): void {
    signal.throwIfAborted();
    const obstacle = this.run.progress.obstacle(step);
    if (obstacle) throw new Cancellation(obstacle);
  }

  #finishGroup(step: Step): void {
    const outcomes = membersOf(step).map((dependency) => this.run.progress.results.get(dependency)?.outcome);
    const idle =
      outcomes.includes('up-to-date') && outcomes.every((outcome) => outcome !== 'success' && outcome !== 'from-cache');
    this.run.progress.finish(step, { outcome: idle ? 'up-to-date' : 'success', reason: step.reason });
  }

  async #bringUpToDate(attempt: Attempt, first: Assessment): Promise<void> {
    const { assessor, rebuilder, locks, records } = this.run;
    const { step } = attempt;
    let assessment = first;
    let verdict = await assessor.judge(assessment);
    let release: (() => void) | undefined;
    try {
      if (!verdict.upToDate && (assessment.key || assessment.files.hasOutputs)) {
        release = locks.tryAcquire(step.name);
        // Another run may have done the work, even between the verdict and the lock.
        if (!release || records.read(step.name)?.key !== assessment.record?.key) {
          release ??= await this.#waitForLock(attempt);
          assessment = await assessor.assess(step);
          verdict = await assessor.judge(assessment);
        }
      }
      if (verdict.upToDate) {
        rebuilder.refresh(assessment);
        return await this.#finishWithoutWork(step, 'up-to-date', 'nothing has changed');
      }
      attempt.reason = verdict.reason;
      this.#checkStillWanted(attempt);
      if (verdict.mayRestore && (await rebuilder.restore(assessment, attempt.signal)))
        await this.#finishWithoutWork(step, 'from-cache', verdict.reason);
      else await this.#execute(attempt, assessment);
    } finally {
      release?.();
    }
  }

  #waitForLock({ step, signal }: Attempt): Promise<() => void> {
    const announce = (pid: number): void =>
      void this.run.emit({
        type: 'notice',
        name: step.name,
        message: `waiting for another run (process ${pid}) to finish this task`,
      });
    return this.run.slots.stepAside(step, () => this.run.locks.acquire(step.name, signal, announce));
  }

  async #finishWithoutWork(step: Step, outcome: 'up-to-date' | 'from-cache', reason: string): Promise<void> {
    const lines = this.run.settings.replayOutput ? readLogEnd(this.run.state, step.name) : '';
    if (lines) void this.run.emit({ type: 'output', step, lines });
    const tests = step.node.options.junit ? await readTestResults(step) : undefined;
    this.run.progress.finish(step, { outcome, reason, tests });
  }

  async #execute(attempt: Attempt, assessment: Assessment): Promise<void> {
    const { progress, rebuilder, slots } = this.run;
    const { step, signal, reason } = attempt;
    const loading = import('./attempts.js');
    if (step.needs.length > 0) await slots.stepAside(step, () => unlessAborted(this.services.provide(step), signal));
    const { runTries } = await loading;
    this.#checkStillWanted(attempt);
    if (await runTries(this.run, attempt, assessment, this.services.fillerFor(step))) {
      const draft = await rebuilder.store(assessment);
      if (step.needs.length > 0) this.#provisional.set(assessment, draft);
      else draft?.commit();
    }
    this.services.notePrepared(assessment);
    progress.finish(step, { outcome: 'success', reason, tries: attempt.tries, tests: attempt.tests });
  }
}
