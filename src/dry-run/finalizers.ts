import { isService, type Plan, type Step } from '../graph/step.js';
import { reach } from '../support/traverse.js';
import type { Forecast } from './prediction.js';

/** Marks the finalizers that nothing would make due, and what only they need. */
export function forecastFinalizers({ steps }: Plan, prospects: Forecast): void {
  const unsure = new Set<Step>();
  const mayBegin = (step: Step): boolean => prospects.get(step)?.outlook !== 'skip';
  // A task that is "maybe" begins either way, unless that hangs on its condition.
  const willBegin = (step: Step): boolean =>
    mayBegin(step) &&
    !unsure.has(step) &&
    !(prospects.get(step)?.outlook === 'maybe' && (isService(step) || typeof step.node.options.onlyIf === 'function'));

  for (const step of steps) {
    if (step.required || step.stops || !mayBegin(step)) continue;
    // As a run sees it at this step's turn.
    const toCome = (other: Step): Step[] =>
      [...other.dependants, ...other.finalizes].filter(({ index }) => index > step.index);
    const hangingOnIt = [...reach([step], toCome)];
    const finalized = hangingOnIt.flatMap(({ finalizes }) => finalizes).filter(({ index }) => index < step.index);
    if (hangingOnIt.some(({ required }) => required) || finalized.some(willBegin)) continue;
    const cause = finalized.find(mayBegin);
    if (cause) unsure.add(step);
    if (cause && prospects.get(step)?.outlook === 'maybe') continue;
    prospects.set(
      step,
      cause
        ? { outlook: 'maybe', reason: `it hangs on whether ${cause.name} starts` }
        : { outlook: 'skip', reason: 'nothing that it finalizes would start' },
    );
  }
}
