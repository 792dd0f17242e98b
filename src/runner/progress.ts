import { hideLateValues, holdsLateValue } from '../define/late-values.js';
import type { TaskLog } from '../logs/task-log.js';
import { otherUsers } from '../graph/service-use.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import { reach } from '../support/traverse.js';
import { errorMessage, TaskError } from '../support/errors.js';
import { now } from '../support/time.js';
import type { Failure, Listener, Result } from './events.js';

/** Why a step was stopped through no fault of its own. It follows "cancelled: ". */
export class Cancellation extends Error {}

type Ending = Omit<Result, 'startedAt' | 'durationMs'>;

/** What has happened in a run so far, and what may still start because of it. */
export class Progress {
  readonly results = new Map<Step, Result>();
  /** Why nothing new starts. */
  haltedBy?: string;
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
  ) {
    this.#hasFinalizers = plan.steps.some((step) => !step.stops && step.finalizes.length > 0);
  }

  get elapsed(): number {
    return now() - this.#origin;
  }

  hasStarted(step: Step): boolean {
    return this.#startTimes.has(step);
  }

  start(step: Step, reason: string): void {
    this.#startTimes.set(step, this.elapsed);
    this.#begun.add(step);
    if (!step.hidden) void this.emit({ type: 'started', step, reason });
  }

  /** `at` places a step that never started. */
  finish(step: Step, ending: Ending, at = this.elapsed): void {
    const startedAt = this.#startTimes.get(step);
    const result = {
      ...ending,
      startedAt: startedAt ?? at,
      durationMs: startedAt === undefined ? 0 : this.elapsed - startedAt,
    };
    if (['success', 'up-to-date', 'from-cache'].includes(ending.outcome)) this.#begun.add(step);
    this.amend(step, result);
  }

  amend(step: Step, result: Result): void {
    this.results.set(step, result);
    if (!step.hidden) void this.emit({ type: 'finished', step, result });
    if (result.outcome === 'failed') this.onFailure(step);
  }

  block(step: Step, reason: string, at?: number): void {
    this.finish(step, { outcome: 'skipped', reason, blocked: true }, at);
  }

  /** Ends a step that threw, whether it had started or not. */
  abort(
    step: Step,
    reason: string,
    error: unknown,
    { log, tries, tests }: { log?: TaskLog } & Pick<Result, 'tries' | 'tests'> = {},
  ): void {
    if (!(error instanceof Cancellation))
      this.finish(step, { outcome: 'failed', reason, tries, tests, failure: failureOf(error, log) });
    else if (this.hasStarted(step)) this.finish(step, { outcome: 'cancelled', reason: error.message });
    else this.block(step, error.message);
  }

  /** Why `step` may not start now, if it may not. */
  obstacle(step: Step): string | undefined {
    for (const dependency of step.dependsOn) {
      const result = this.results.get(dependency);
      if (result?.blocked) return result.reason;
      if (result?.outcome === 'failed') return `${dependency.name} failed`;
      if (result?.outcome === 'cancelled') return `${dependency.name} was cancelled`;
    }
    if ((step.required && !this.haltedBy) || this.isOwed(step)) return undefined;
    return step.required || this.forced ? this.haltedBy : 'nothing that it finalizes has started';
  }

  /** Whether a finalizer that is due, or may become due, is `step` or hangs on it. */
  isOwed(step: Step): boolean {
    if (this.forced || !this.#hasFinalizers) return false;
    // A service that nothing has asked for has no result until its stop step.
    const wasPassedOver = (other: Step): boolean =>
      isService(other) && step.after.has(other) && otherUsers(other).every((user) => this.results.has(user));
    // A service starts late, so a group between it and its user has finished by then.
    const leadsOn = (dependant: Step): boolean => {
      const result = this.results.get(dependant);
      return !result || !(result.blocked || result.outcome === 'failed' || result.outcome === 'cancelled');
    };
    const isToCome = (other: Step): boolean => other === step || !this.results.has(other);
    const next = (other: Step): Step[] =>
      [...other.dependants.filter(leadsOn), ...(isToCome(other) ? other.finalizes.filter(isToCome) : [])].filter(
        (later) => !wasPassedOver(later),
      );
    for (const other of reach([step], next)) {
      if (!isToCome(other)) continue;
      if (other.required && !this.haltedBy) return true;
      if (other.finalizes.some((finalized) => this.#begun.has(finalized))) return true;
    }
    return false;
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
