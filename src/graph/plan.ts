import { UserError } from '../support/errors.js';
import { Heap } from '../support/heap.js';
import { withStackMembers, type TaskNode } from './build.js';
import { addDeclaredEdges, addSoftEdges, addStopEdges, orderOrRejectCycle } from './edges.js';
import { findTasks, type Namespace } from './names.js';
import { keepRequestOrder } from './request-order.js';
import { selectSteps } from './select.js';
import { assignNeeds, directUsers, markSetupTasks } from './service-use.js';
import { followersOf, isService, waitsFor, type Plan, type Step } from './step.js';
import { postorder } from '../support/traverse.js';

export interface Request {
  /** If this is empty, the default tasks are used. */
  names: readonly string[];
  excluded?: readonly string[];
  args?: readonly string[];
}

/**
 * Turns the names on a command line into ordered steps. It touches no file and no process.
 * Of the tasks that the names stand for, it leaves out those that `keeps` refuses.
 */
export function createPlan(
  namespace: Namespace,
  request: Request,
  keeps: (node: TaskNode) => boolean = () => true,
): Plan {
  const defaults = namespace.projects.get(namespace.currentProject)?.defaultTasks ?? [];
  const named = request.names.length > 0 ? request.names.map((name) => findTasks(name, namespace)) : defaults;
  const excluded = new Set(request.excluded?.flatMap((name) => findTasks(name, namespace)));
  const requested = named.map((nodes) => nodes.filter(keeps).flatMap((node) => withStackMembers(node, excluded)));
  const steps = selectSteps(requested.flat(), excluded);
  const all = [...steps.values()];
  const services = all.filter(isService);
  const stages = requested.map((nodes) => nodes.flatMap((node) => steps.get(node) ?? []));
  assignArguments(named.at(-1)?.flatMap((node) => steps.get(node) ?? []) ?? [], request.args ?? []);

  addDeclaredEdges(steps);
  assignNeeds(orderOrRejectCycle(all));
  if (services.length > 0) {
    addStopEdges(services);
    orderOrRejectCycle(all);
  }
  addSoftEdges(steps);
  markServices(services, all);
  keepRequestOrder(all, stages);
  return { steps: sequence(all), requested: [...new Set(stages.flat())] };
}

function assignArguments(named: readonly Step[], args: readonly string[]): void {
  const receivers = named.filter(({ node: { options } }) => options.command ?? options.action ?? options.start);
  if (args.length > 0 && named[0] && receivers.length === 0) {
    throw new UserError(
      `${named[0].name} runs no command of its own, so it cannot take the arguments after "--". ` +
        'Name the task that they are for last.',
    );
  }
  for (const step of receivers) step.args = args;
}

function markServices(services: readonly Step[], all: readonly Step[]): void {
  if (services.length === 0) return;
  const followers = followersOf(all);
  for (const service of services) {
    markSetupTasks(service);
    // Start it eagerly if no task would start it, or if an ordering edge promises that it has started.
    const followed = followers(service).some((step) => step !== service.stop && !step.dependsOn.includes(service));
    service.eager = service.requested || followed || directUsers(service).length === 0;
    if (service.requested && !service.stop?.requested) for (const held of [service, ...service.needs]) held.held = true;
  }
}

/** Numbers the steps in the order of declaration, with services as late and clean-up as early as possible. */
function sequence(all: readonly Step[]): Step[] {
  const servicesLast = (step: Step): Step[] =>
    [...waitsFor(step)].sort((a, b) => Number(isService(a)) - Number(isService(b)));
  const { order } = postorder(all, servicesLast);
  const urgent = (step: Step): boolean => !step.stops?.held && (!step.required || step.finalizes.length > 0);
  const rank = new Map(order.map((step, index) => [step, urgent(step) ? index - order.length : index]));

  const followers = followersOf(all);
  const waiting = new Map(all.map((step) => [step, step.after.size]));
  const ready = new Heap<Step>((step) => rank.get(step) ?? 0);
  for (const step of all) if (step.after.size === 0) ready.push(step);
  const steps: Step[] = [];
  for (let step = ready.pop(); step; step = ready.pop()) {
    step.index = steps.push(step) - 1;
    for (const follower of followers(step)) {
      const left = (waiting.get(follower) ?? 0) - 1;
      waiting.set(follower, left);
      if (left === 0) ready.push(follower);
    }
  }
  return steps;
}
