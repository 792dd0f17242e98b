import type { Fingerprinter } from '../freshness/fingerprinter.js';
import { isGroup } from '../graph/build.js';
import { onlyFinalizes, setupTasksOf } from '../graph/service-use.js';
import { isService, membersOf, type Plan, type Step } from '../graph/step.js';
import type { DetachedRecord } from '../persistent-services/detached-records.js';
import { canReuseDetached, isSetUp } from '../persistent-services/rules.js';
import { groupOutcome, whyNotStop, type RunSettings } from '../runner/rules.js';
import { predictFinalizers } from './finalizers.js';
import type { Outlook, Prediction, Predictions } from './prediction.js';

interface Situation {
  plan: Plan;
  detached: DetachedRecord[];
  leftUp: ReadonlySet<Step>;
  settings: Pick<RunSettings, 'rerun'>;
  fingerprinter: Fingerprinter;
  /** The steps whose keys cannot be known yet, each with the task that has to run first. */
  unknownKeys: ReadonlyMap<Step, Step>;
}

/** Corrects the predictions that follow from those of the tasks: services, set-up tasks, stop steps and groups. */
export function predictServices(predictions: Predictions, situation: Situation): void {
  const { plan, detached, leftUp, settings, fingerprinter, unknownKeys } = situation;
  const outlookOf = (step: Step): Outlook | undefined => predictions.get(step)?.outlook;
  const recordOf = (name?: string): DetachedRecord | undefined => detached.find((record) => record.name === name);
  const reused = new Map<Step, DetachedRecord>();
  for (const service of plan.steps.filter(isService)) {
    const [record, state] = [recordOf(service.name), fingerprinter.stateOf(service)];
    const uses = Object.fromEntries(service.needs.map((need) => [need.name, reused.get(need)?.id ?? '']));
    if (record && state && !unknownKeys.has(service) && canReuseDetached(record, state, uses, settings.rerun))
      reused.set(service, record);
  }
  const needsNoSetup = (task: Step): boolean =>
    task.needs.every((service) => isSetUp(reused.get(service), fingerprinter.stateOf(task)));

  // A finalizer that would not run needs no service, and a service that would not start makes no finalizer due.
  for (const finalizersAreKnown of [false, true]) {
    predictFinalizers(plan, predictions);
    predictDemand(plan, predictions, needsNoSetup, finalizersAreKnown);
  }

  const correctionFor = (step: Step): Prediction | undefined => {
    const { node, reason, stops } = step;
    if (node.stops) {
      const starts = stops ? outlookOf(stops) : 'skip';
      const isDetached = recordOf(node.stops.name) ?? (stops && leftUp.has(stops));
      const skip = whyNotStop(step, starts !== 'skip', isDetached ? 'detached' : undefined);
      if (skip) return { outlook: 'skip', reason: skip };
      return !isDetached && starts === 'maybe' ? { outlook: 'maybe', reason } : undefined;
    }
    if (outlookOf(step) !== 'run') return undefined;
    if (isGroup(node)) {
      const members = membersOf(step).map((member) => (outlookOf(member) === 'run' ? 'success' : outlookOf(member)));
      const outcomeIf = (maybe: string): string => groupOutcome(members.map((is) => (is === 'maybe' ? maybe : is)));
      if (outcomeIf('up-to-date') === 'success') return undefined;
      return { outlook: outcomeIf('success') === 'success' ? 'maybe' : 'up-to-date', reason };
    }
    if (!isService(step) || !recordOf(step.name)) return undefined;
    if (reused.has(step)) return { outlook: 'up-to-date', reason: { id: 'service-reused', persistence: 'detached' } };
    const task = unknownKeys.get(step)?.name;
    return task
      ? { outlook: 'maybe', reason: { id: 'detached-maybe-stale', task } }
      : { outlook: 'run', reason: { id: 'detached-stale' } };
  };
  for (const [step, prediction] of predictions) predictions.set(step, correctionFor(step) ?? prediction);
}

/** Services and set-up tasks run only for their users, so this goes through the plan backwards. */
function predictDemand(
  plan: Plan,
  predictions: Predictions,
  needsNoSetup: (task: Step) => boolean,
  finalizersAreKnown: boolean,
): void {
  const demand = new Map<Step, Prediction>();
  const want = (step: Step, prediction: Prediction): void => {
    if (demand.get(step)?.outlook !== 'run') demand.set(step, prediction);
  };
  for (const step of plan.steps.toReversed()) {
    const [wanted, before] = [demand.get(step), predictions.get(step)?.outlook];
    if (before === 'skip') continue;
    if (isService(step) && !step.eager)
      predictions.set(step, wanted ?? { outlook: 'skip', reason: { id: 'service-would-not-be-needed' } });
    else if (wanted && step.isSetupTask && before !== 'run' && !needsNoSetup(step)) predictions.set(step, wanted);
    const outlook = predictions.get(step)?.outlook;
    if (isGroup(step.node) || (outlook !== 'run' && outlook !== 'maybe')) continue;
    const services = step.needs.filter((service) => !onlyFinalizes(step, service));
    for (const service of services) want(service, { outlook, reason: { id: 'needed-by', task: step.name } });
    if (!finalizersAreKnown && services.length < step.needs.length) continue;
    for (const task of setupTasksOf(step)) want(task, { outlook, reason: { id: 'setup-needed', user: step.name } });
  }
}
