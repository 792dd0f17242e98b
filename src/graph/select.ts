import { UserError } from '../support/errors.js';
import { createNode, type TaskNode } from './build.js';
import { createStep, type PlanReason, type Step } from './step.js';
import { reach } from '../support/traverse.js';

/** Creates the steps that the requested tasks need, linked to their dependencies, finalizers and stop steps. */
export function selectSteps(requested: readonly TaskNode[], excluded: ReadonlySet<TaskNode>): Map<TaskNode, Step> {
  const steps = new Map<TaskNode, Step>();
  const include = (node: TaskNode, reason: PlanReason): Step | undefined => {
    if (excluded.has(node)) return undefined;
    const step = steps.get(node) ?? createStep(node, reason);
    steps.set(node, step);
    return step;
  };

  const roots = requested.flatMap((node) => include(node, { id: 'requested' }) ?? []);
  for (const root of roots) root.requested = true;
  // A Map's iterator also visits the entries that are added during the loop.
  for (const [node, step] of steps) {
    rejectExcludedAddress(node, excluded);
    step.dependsOn = node.dependsOn.flatMap(
      (dependency) => include(dependency, { id: 'needed-by', task: node.name }) ?? [],
    );
    for (const dependency of step.dependsOn) dependency.dependants.push(step);
    for (const finalizer of node.finalizedBy)
      include(finalizer, { id: 'finalizes', task: node.name })?.finalizes.push(step);
    if (node.kind !== 'service') continue;
    const reason: PlanReason = { id: 'stops', task: node.name };
    const named = node.stop && include(node.stop, reason);
    step.stop = named ?? { ...createStep(createNode(`the stop of ${node.name}`, 'stop'), reason), hidden: true };
    step.stop.stops = step;
    steps.set(step.stop.node, step.stop);
  }
  for (const step of reach(roots, ({ dependsOn }) => dependsOn)) step.required = true;
  return steps;
}

function rejectExcludedAddress(node: TaskNode, excluded: ReadonlySet<TaskNode>): void {
  const service = node.addressed.find((candidate) => excluded.has(candidate));
  if (!service) return;
  throw new UserError(
    `Cannot exclude ${service.name}: ${node.name} uses its address. Exclude ${node.name} too, or keep the service.`,
  );
}
