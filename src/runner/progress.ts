import { hideLateValues, holdsLateValue } from '../define/late-values.js';
import { findCauseToRun, type RunSoFar } from '../graph/finalizers.js';
import type { Plan, Step } from '../graph/step.js';
import type { TaskLog } from '../logs/task-log.js';
import { errorMessage, TaskError } from '../support/errors.js';
import { now } from '../support/time.js';
import type { Failure, Listener, Reason, Result } from './events.js';

/** A step was stopped through no fault of its own. */
export class Cancellation extends Error {
  constructor(readonly reason: Reason) {
    super('the task was cancelled');
  }
}

type Ending = Omit<Result, 'startedAt' | 'durationMs'>;

/** What has happened in a run so far, and what may still start because of it. */
export class Progress implements RunSoFar {
  readonly results = new Map<Step, Result>();
  /** Why nothing new starts, except finalizers. */
  haltedBy?: Reason;
  /** Not even finalizers start. */
  forced = false;
  readonly #origin = now();
  readonly #startTimes = new Map<Step, number>();
  readonly #begun = new Set<Step>();
  readonly #hasFinalizers: boolean;

  constructor(
    plan: Plan,
    private readonly emit: Listener,
    private readonly onFailure: (step: Step) => void,
    private readonly observationOf: (step: Step) => Result['observation'],
  ) {
    this.#hasFinalizers = plan.steps.some((step) => !step.stops && step.finalizes.length > 0);
  }

  get elapsed(): number {
    return now() - this.#origin;
  }

  get isHalted(): boolean {
    return this.haltedBy !== undefined;
  }

  hasStarted(step: Step): boolean {
    return this.#startTimes.has(step);
  }

  /** It has started, or was up to date or restored. Its finalizers are then due. */
  hasBegun(step: Step): boolean {
    return this.#begun.has(step);
  }

  hasEnded(step: Step): boolean {
    return this.results.has(step);
  }

  hasFailed(step: Step): boolean {
    return this.failureReason(step) !== undefined;
  }

  /** Why the dependants of `step` cannot run, if they cannot. */
  failureReason(step: Step): Reason | undefined {
    const result = this.results.get(step);
    if (result?.outcome === 'failed') return { id: 'task-failed', task: step.name };
    if (result?.outcome === 'cancelled') return { id: 'task-cancelled', task: step.name };
    return result?.blocked ? result.reason : undefined;
  }

  start(step: Step, reason: Reason): void {
    this.#startTimes.set(step, this.elapsed);
    this.#begun.add(step);
    if (!step.hidden) void this.emit({ type: 'started', step, reason });
  }

  /** `at` is the time to report for a step that never started. */
  finish(step: Step, ending: Ending, at = this.elapsed): void {
    const startedAt = this.#startTimes.get(step);
    const durationMs = startedAt === undefined ? 0 : this.elapsed - startedAt;
    if (['success', 'up-to-date', 'from-cache'].includes(ending.outcome)) this.#begun.add(step);
    this.amend(step, { ...ending, startedAt: startedAt ?? at, durationMs, observation: this.observationOf(step) });
  }

  amend(step: Step, result: Result): void {
    this.results.set(step, result);
    if (!step.hidden) void this.emit({ type: 'finished', step, result });
    if (result.outcome === 'failed') this.onFailure(step);
  }

  /** Ends a step that threw, whether it had started or not. */
  abort(
    step: Step,
    error: unknown,
    soFar: Pick<Result, 'reason' | 'attempts' | 'tests' | 'files'> & { log?: TaskLog },
  ): void {
    const { reason, attempts, tests, files, log } = soFar;
    if (!(error instanceof Cancellation))
      this.finish(step, { outcome: 'failed', reason, attempts, tests, files, failure: failureOf(error, log) });
    else if (this.hasStarted(step)) this.finish(step, { outcome: 'cancelled', reason: error.reason, files });
    else this.finish(step, { outcome: 'skipped', reason: error.reason, blocked: true });
  }

  /** Why `step` may not start now, if it may not. */
  whyBlocked(step: Step): Reason | undefined {
    const failed = step.dependsOn.find((dependency) => this.hasFailed(dependency));
    if (failed) return this.failureReason(failed);
    if ((step.required && !this.isHalted) || this.isDueForFinalizer(step)) return undefined;
    return step.required || this.forced ? this.haltedBy : { id: 'finalizer-not-due' };
  }

  isDueForFinalizer(step: Step): boolean {
    return !this.forced && this.#hasFinalizers && findCauseToRun(step, this) !== undefined;
  }
}

export function failureOf(error: unknown, log?: TaskLog): Failure {
  const output = log?.tail ?? '';
  const cause = error instanceof TaskError ? error.details : { thrown: error };
  const hint = holdsLateValue(error)
    ? ". In code, a service's address is a placeholder until it has gone through ctx.resolve()."
    : '';
  const message = (log?.spellOut ?? hideLateValues)(errorMessage(error)) + hint;
  return { message, ...cause, output, logFile: output === '' ? undefined : log?.file };
}
