import { reach } from '../support/traverse.js';
import { otherUsers } from './service-use.js';
import { isService, type Step } from './step.js';

/** The state of a run so far. A dry run answers with its predictions. */
export interface RunSoFar {
  /** No further required step will start. */
  isHalted: boolean;
  hasBegun(step: Step): boolean;
  hasEnded(step: Step): boolean;
  /** It failed, was cancelled or was blocked. */
  hasFailed(step: Step): boolean;
}

/**
 * Decides whether a finalizer, or a step that only finalizers need, has to run. Returns the step that makes it due:
 * one that has begun and that it helps to finalize, or a required one that may still begin.
 */
export function findCauseToRun(step: Step, run: RunSoFar): Step | undefined {
  // A service that no task needed is not marked as ended until its stop step.
  const wasPassedOver = (other: Step): boolean =>
    isService(other) && step.after.has(other) && otherUsers(other).every((user) => run.hasEnded(user));
  const isToCome = (other: Step): boolean => other === step || !run.hasEnded(other);
  // Dependants that have ended are followed too: a service starts late, when a group between it and its user is done.
  const next = (other: Step): Step[] =>
    [
      ...other.dependants.filter((dependant) => !run.hasFailed(dependant)),
      ...(isToCome(other) ? other.finalizes.filter(isToCome) : []),
    ].filter((later) => !wasPassedOver(later));
  for (const other of [...reach([step], next)].filter(isToCome)) {
    const cause = other.required && !run.isHalted ? other : other.finalizes.find((earlier) => run.hasBegun(earlier));
    if (cause) return cause;
  }
  return undefined;
}
