import { findCauseToRun } from '../graph/finalizers.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Predictions } from './prediction.js';

/** Marks the finalizers that would not be due, and the steps that only they need. */
export function predictFinalizers({ steps }: Plan, predictions: Predictions): void {
  const uncertain = new Set<Step>();
  const isMaybe = (step: Step): boolean => predictions.get(step)?.outlook === 'maybe';
  const mayBegin = (step: Step): boolean => predictions.get(step)?.outlook !== 'skip';
  // A task that is "maybe" begins whether it runs or is up to date, unless its condition decides.
  const willBegin = (step: Step): boolean =>
    mayBegin(step) &&
    !uncertain.has(step) &&
    !(isMaybe(step) && (isService(step) || typeof step.node.options.onlyIf === 'function'));

  for (const step of steps) {
    if (step.required || step.stops || !mayBegin(step)) continue;
    const hasEnded = ({ index }: Step): boolean => index < step.index;
    const run = { isHalted: false, hasEnded, hasFailed: () => false };
    const causeIf = (begins: (other: Step) => boolean): Step | undefined =>
      findCauseToRun(step, { ...run, hasBegun: (other) => hasEnded(other) && begins(other) });
    if (causeIf(willBegin)) continue;
    const cause = causeIf(mayBegin);
    if (cause) uncertain.add(step);
    if (!cause) predictions.set(step, { outlook: 'skip', reason: { id: 'finalizer-would-not-be-due' } });
    else if (!isMaybe(step))
      predictions.set(step, { outlook: 'maybe', reason: { id: 'depends-on-start', task: cause.name } });
  }
}
