import { doesWork, isGroup, makesFiles } from './build.js';
import { isService, type Step } from './step.js';
import { reach } from '../support/traverse.js';

/** Sets the services that each step needs. `ordered` has dependencies before their dependants. */
export function assignNeeds(ordered: readonly Step[]): void {
  // A service that depends on a task with no output files, such as a migration, also needs that task's services.
  const behind = new Map<Step, Step[]>();
  for (const step of ordered) {
    const direct = new Set<Step>();
    const indirect = new Set<Step>();
    for (const dependency of step.dependsOn) {
      if (isService(dependency)) direct.add(dependency);
      if (isService(dependency) || isGroup(dependency.node)) for (const need of dependency.needs) direct.add(need);
      if (!makesFiles(dependency.node)) for (const need of behind.get(dependency) ?? []) indirect.add(need);
    }
    behind.set(step, [...new Set([...direct, ...indirect])]);
    step.needs = isService(step) ? (behind.get(step) ?? []) : [...direct];
  }
}

/** The tasks and services that cannot run without `service`. */
export function directUsers(service: Step): Step[] {
  return allUsers(service).filter((user) => user.needs.includes(service));
}

/** The direct users of `service`, except those that run only to finalize it. */
export function otherUsers(service: Step): Step[] {
  return directUsers(service).filter((user) => !onlyFinalizes(user, service));
}

export function onlyFinalizes({ required, finalizes, dependants }: Step, service: Step): boolean {
  return !required && dependants.length === 0 && finalizes.length === 1 && finalizes[0] === service;
}

/** The tasks and services that depend on `service`, at any distance. */
export function allUsers(service: Step): Step[] {
  return [...reach(service.dependants, (step) => step.dependants)].filter(
    (step) => isService(step) || doesWork(step.node),
  );
}

/** Marks the users that a later user of the same service depends on. They may have left something in the service. */
export function markSetupTasks(service: Step): void {
  const users = directUsers(service);
  const earlier = reach(
    users.flatMap((user) => user.dependsOn),
    (step) => step.dependsOn,
  );
  for (const user of users) {
    const { outputs, observe, isolate } = user.node.options;
    const undone = user.node.finalizedBy.some((finalizer) => finalizer.kind !== 'stop');
    if (doesWork(user.node) && (outputs ?? observe) && !isolate && !undone && earlier.has(user))
      user.isSetupTask = true;
  }
}

/** The set-up tasks that must have run against the same service instances that `user` gets, in plan order. */
export function setupTasksOf(user: Step): Step[] {
  return usersBefore(user).filter(({ isSetupTask }) => isSetupTask);
}

/** The tasks that `user` depends on, at any distance, and that use one of its services. In the plan's order. */
export function usersBefore(user: Step): Step[] {
  if (user.needs.length === 0) return [];
  return [...reach(user.dependsOn, ({ dependsOn }) => dependsOn)]
    .filter((step) => doesWork(step.node) && step.needs.some((service) => user.needs.includes(service)))
    .sort((a, b) => a.index - b.index);
}
