import type { Assessor } from '../freshness/fingerprinter.js';
import { isGroup } from '../graph/build.js';
import { onlyFinalizes, preparersOf } from '../graph/service-use.js';
import { isService, membersOf, type Plan, type Step } from '../graph/step.js';
import type { DetachedRecord } from '../persistent-services/detached-records.js';
import { serviceKey, servicesToLeaveUp } from '../persistent-services/rules.js';
import { forecastFinalizers } from './finalizers.js';
import type { Forecast, Outlook, Prospect } from './prediction.js';
import type { RunSettings } from '../runner/workspace.js';

interface Situation {
  plan: Plan;
  prospects: Forecast;
  detached: DetachedRecord[];
  settings: RunSettings;
  assessor: Assessor;
  unknownKeys: ReadonlyMap<Step, Step>;
}

/** Completes a forecast with the steps that follow from the tasks: services, preparers, stop steps and groups. */
export function forecastServices({ plan, prospects, detached, settings, assessor, unknownKeys }: Situation): void {
  const leftUp = servicesToLeaveUp(plan, settings.detach, detached);
  const outlookOf = (step: Step): Outlook | undefined => prospects.get(step)?.outlook;
  const recordOf = (name?: string): DetachedRecord | undefined => detached.find((record) => record.name === name);
  const isCurrent = (service: Step): boolean => {
    const assessment = assessor.of(service);
    const known = assessment && !unknownKeys.has(service) && !(service.requested && settings.rerun !== 'none');
    return Boolean(
      known &&
      [service, ...service.needs].every(
        (step) => recordOf(step.name)?.key === serviceKey(assessor.of(step) ?? assessment),
      ),
    );
  };
  const isPrepared = (step: Step): boolean =>
    step.needs.every(
      (service) => isCurrent(service) && recordOf(service.name)?.preparedBy[step.name] === assessor.of(step)?.key,
    );

  // A finalizer that would not run asks for no service, and a service that would not start makes no finalizer due.
  forecastFinalizers(plan, prospects);
  forecastDemand(plan, prospects, isPrepared, false);
  forecastFinalizers(plan, prospects);
  forecastDemand(plan, prospects, isPrepared, true);

  for (const step of plan.steps) {
    const outlook = outlookOf(step);
    if (isService(step) && outlook === 'run' && recordOf(step.name)) {
      const cause = unknownKeys.get(step);
      if (isCurrent(step))
        prospects.set(step, { outlook: 'up-to-date', reason: 'it is detached, and has not changed' });
      else if (cause)
        prospects.set(step, { outlook: 'maybe', reason: `it is detached, and may be stale after ${cause.name}` });
      else prospects.set(step, { outlook: 'run', reason: 'it is detached, but stale' });
    } else if (step.node.stops) {
      const { name } = step.node.stops;
      const starts = step.stops ? outlookOf(step.stops) : 'skip';
      const isDetached = recordOf(name) !== undefined || (step.stops !== undefined && leftUp.has(step.stops));
      if (isDetached && !step.requested) prospects.set(step, { outlook: 'skip', reason: `${name} is detached` });
      else if (!isDetached && starts === 'skip')
        prospects.set(step, { outlook: 'skip', reason: `${name} is not running` });
      else if (!isDetached && starts === 'maybe') prospects.set(step, { outlook: 'maybe', reason: step.reason });
    } else if (isGroup(step.node) && outlook === 'run') {
      const outlooks = membersOf(step).map(outlookOf);
      const works = outlooks.includes('run') || outlooks.includes('from-cache');
      if (!works && outlooks.includes('maybe')) prospects.set(step, { outlook: 'maybe', reason: step.reason });
      else if (!works && outlooks.includes('up-to-date'))
        prospects.set(step, { outlook: 'up-to-date', reason: step.reason });
    }
  }
}

function forecastDemand(
  plan: Plan,
  prospects: Forecast,
  isPrepared: (step: Step) => boolean,
  finalizersAreKnown: boolean,
): void {
  const outlookOf = (step: Step): Outlook | undefined => prospects.get(step)?.outlook;
  // Backwards, since demand flows from users to what they use.
  const demand = new Map<Step, Prospect>();
  const want = (step: Step, outlook: Outlook, reason: string): void => {
    if (demand.get(step)?.outlook !== 'run') demand.set(step, { outlook, reason });
  };
  for (const step of plan.steps.toReversed()) {
    const wanted = demand.get(step);
    if (isService(step) && outlookOf(step) !== 'skip' && !step.eager) {
      prospects.set(step, wanted ?? { outlook: 'skip', reason: 'no task that uses it has to run' });
    } else if (
      wanted &&
      step.prepares &&
      outlookOf(step) !== 'run' &&
      outlookOf(step) !== 'skip' &&
      !isPrepared(step)
    ) {
      prospects.set(step, wanted);
    }
    const outlook = outlookOf(step);
    if (isGroup(step.node) || (outlook !== 'run' && outlook !== 'maybe')) continue;
    for (const service of step.needs)
      if (!onlyFinalizes(step, service)) want(service, outlook, `needed by ${step.name}`);
    if (!finalizersAreKnown && step.needs.some((service) => onlyFinalizes(step, service))) continue;
    for (const preparer of preparersOf(step)) want(preparer, outlook, `${step.name} needs it to have run`);
  }
}
