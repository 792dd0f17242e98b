import { UserError } from '../support/errors.js';
import type { TaskNode } from './build.js';
import { rivalsForFixedPorts } from './copies.js';
import { allUsers, directUsers, otherUsers } from './service-use.js';
import { addEdge, followersOf, isService, waitsFor, type EdgeKind, type Step } from './step.js';
import { postorder, reach } from '../support/traverse.js';

type Steps = ReadonlyMap<TaskNode, Step>;
type SoftEdge = [step: Step, earlier: Step, kind: EdgeKind];

const VERBS: Record<EdgeKind, string> = {
  dependsOn: 'depends on',
  mustRunAfter: 'must run after',
  shouldRunAfter: 'should run after',
  finalizes: 'finalizes',
  stops: 'stops',
  waitsFor: 'waits for',
  requestedAfter: 'was requested after',
};

/** Adds the hard edges from the config, which are never dropped. */
export function addDeclaredEdges(steps: Steps): void {
  for (const step of steps.values()) {
    for (const dependency of step.dependsOn) addEdge(step, dependency, 'dependsOn');
    for (const earlier of planned(step.node.mustRunAfter, steps)) addEdge(step, earlier, 'mustRunAfter');
    for (const finalized of step.finalizes) addEdge(step, finalized, 'finalizes');
  }
}

/** A service stops after the tasks that need it, and after the services that need it have stopped. */
export function addStopEdges(services: readonly Step[]): void {
  for (const service of services) {
    if (!service.stop) continue;
    addEdge(service.stop, service, 'stops');
    for (const user of directUsers(service)) addEdge(service.stop, user.stop ?? user, 'waitsFor');
  }
}

/** Sorts the steps by their edges, and throws if there is a cycle. */
export function orderOrRejectCycle(steps: Iterable<Step>): Step[] {
  const { order, cycle } = postorder(steps, waitsFor);
  if (!cycle) return order;
  const links = cycle.slice(1).map((earlier, index) => {
    const step = cycle[index] as Step;
    return `  ${step.name} ${VERBS[step.after.get(earlier) ?? 'waitsFor']} ${earlier.name}`;
  });
  throw new UserError(
    [
      `These tasks form a cycle: ${cycle.map(({ name }) => name).join(' -> ')}`,
      ...links,
      'Remove one of these edges, or make it a shouldRunAfter.',
    ].join('\n'),
  );
}

/** Adds the edges that are dropped if they would create a cycle, most important first. */
export function addSoftEdges(steps: Steps): void {
  const all = [...steps.values()];
  const edgesOf = (earlier: (step: Step) => Step[], kind: EdgeKind): SoftEdge[] =>
    all.flatMap((step) => earlier(step).map((other): SoftEdge => [step, other, kind]));

  const afterStops = edgesOf(endsOfFinalizedServices, 'finalizes');
  addUnlessCyclic(all, [
    ...edgesOf((step) => plannedBehindExcluded(step, steps), 'dependsOn'),
    ...edgesOf((step) => planned(step.node.shouldRunAfter, steps), 'shouldRunAfter'),
    ...afterStops,
    ...edgesOf(rivalsForFixedPorts, 'waitsFor'),
  ]);
  for (const step of all) if (step.finalizes.length > 0) delayFinalizerDependencies(step);
  for (const service of all.filter(isService)) keepUpForIndirectUsers(service, all);
}

export function addUnlessCyclic(all: readonly Step[], edges: readonly SoftEdge[]): void {
  const fresh = edges.filter(([step, earlier]) => !step.after.has(earlier));
  if (fresh.length === 0) return;
  for (const edge of fresh) addEdge(...edge);
  if (!postorder(all, waitsFor).cycle) return;
  for (const [step, earlier] of fresh) step.after.delete(earlier);
  for (const [step, earlier, kind] of fresh) if (!reach([earlier], waitsFor).has(step)) addEdge(step, earlier, kind);
}

// A finalizer that uses its service, say to dump a database, runs after the other users instead of after the stop.
function endsOfFinalizedServices(finalizer: Step): Step[] {
  return finalizer.finalizes
    .filter(isService)
    .flatMap((service) =>
      finalizer.needs.includes(service) ? otherUsers(service).map((user) => user.stop ?? user) : (service.stop ?? []),
    );
}

// Steps that only a finalizer needs must wait too, because it is not yet known whether that finalizer will run.
function delayFinalizerDependencies(finalizer: Step): void {
  const optional = (step: Step): Step[] => step.dependsOn.filter(({ required }) => !required);
  const dependencies = reach(optional(finalizer), optional);
  if (dependencies.size === 0) return;
  for (const finalized of [...finalizer.finalizes, ...endsOfFinalizedServices(finalizer)]) {
    const before = reach([finalized], waitsFor);
    for (const dependency of dependencies) if (!before.has(dependency)) addEdge(dependency, finalized, 'waitsFor');
  }
}

function keepUpForIndirectUsers(service: Step, all: readonly Step[]): void {
  const { stop } = service;
  const users = allUsers(service).filter((user) => !user.needs.includes(service));
  if (!stop || users.length === 0) return;
  const afterStop = reach([stop], followersOf(all));
  for (const user of users) {
    const last = user.stop ?? user;
    if (!afterStop.has(last)) addEdge(stop, last, 'waitsFor');
  }
}

// With `-x b`, a task that reaches c through b still comes after c.
function plannedBehindExcluded(step: Step, steps: Steps): Step[] {
  const excluded = step.node.dependsOn.filter((node) => !steps.has(node));
  if (excluded.length === 0) return [];
  return planned([...reach(excluded, (node) => (steps.has(node) ? [] : node.dependsOn))], steps);
}

function planned(nodes: readonly TaskNode[], steps: Steps): Step[] {
  return nodes.flatMap((node) => steps.get(node) ?? []);
}
