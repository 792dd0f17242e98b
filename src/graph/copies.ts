import { reach } from '../support/traverse.js';
import { doesWork } from './build.js';
import { directUsers } from './service-use.js';
import { isService, type Step } from './step.js';

/** What the test files of an isolated task get. Each list is in the plan's order. */
export interface CopyLayout {
  /** The services that have one copy for all files, which is the one of the run, and their set-up tasks. */
  shared: Step[];
  /** The services and set-up tasks of which each file gets a copy or a run of its own. */
  copied: Step[];
  /** The copied services that have a `copy` function, each with the set-up tasks that its copies inherit. */
  templates: Map<Step, Step[]>;
}

export function copyLayoutOf(task: Step, isSkipped: (step: Step) => boolean = () => false): CopyLayout {
  // Tests that merely come first leave nothing that a later test may rely on.
  const earlier = [...reach(task.dependsOn, ({ dependsOn }) => dependsOn)].filter(
    (step) => doesWork(step.node) && !step.node.options.junit && !isSkipped(step),
  );
  const usersOf = (step: Step): Step[] => earlier.filter(({ needs }) => needs.includes(step));
  const members = [...reach(task.needs, (step) => [...step.needs, ...usersOf(step)])]
    .filter((step) => !isSkipped(step))
    .sort((a, b) => a.index - b.index);
  // A shared server cannot follow each file to another database.
  const sharedServices = reach(
    members.filter(({ node }) => node.options.shared),
    ({ needs }) => needs,
  );
  const isShared = (step: Step): boolean =>
    isService(step) ? sharedServices.has(step) : step.needs.every((service) => sharedServices.has(service));
  const copied = members.filter((step) => !isShared(step));
  const templates = new Map<Step, Step[]>();
  for (const service of copied.filter(({ node, needs }) => node.options.copy && needs.every(isShared))) {
    const setups = copied.filter((step) => !isService(step) && step.needs.includes(service));
    const firstWithOthers = setups.findIndex(({ needs }) => needs.some((need) => need !== service && !isShared(need)));
    templates.set(service, firstWithOthers < 0 ? setups : setups.slice(0, firstWithOthers));
  }
  return { shared: members.filter(isShared), copied, templates };
}

/** Whether the run's own instance of `service` holds just what `setups` put there, and so can be the template. */
export function canBeTemplate(service: Step, setups: readonly Step[]): boolean {
  const disturbs = (user: Step): boolean =>
    isService(user)
      ? user.eager || user.node.options.shared === true
      : !user.node.options.isolate && !setups.includes(user);
  return !service.held && !directUsers(service).some(disturbs);
}

/** A copy on a fixed port needs that port to itself. These are the other users, which have to end first. */
export function rivalsForFixedPorts(task: Step): Step[] {
  if (!task.node.options.isolate) return [];
  const fixed = copyLayoutOf(task).copied.filter(({ node }) => node.options.port);
  return fixed.flatMap(directUsers).filter((user) => user !== task && !isService(user));
}
