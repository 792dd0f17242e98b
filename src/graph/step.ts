import type { TaskNode } from './build.js';

/** Why a step is in the plan. */
export type PlanReason = { id: 'requested' } | { id: 'needed-by' | 'finalizes' | 'stops'; task: string };

/** Why one step waits for another. */
export type EdgeKind =
  'dependsOn' | 'mustRunAfter' | 'shouldRunAfter' | 'finalizes' | 'stops' | 'waitsFor' | 'requestedAfter';

/** A task's place in one plan. */
export interface Step {
  node: TaskNode;
  name: string;
  /** Its position in the plan. */
  index: number;
  reason: PlanReason;
  /** Named on the command line, or a default task. */
  requested: boolean;
  /** False if only a finalizer needs it, or if it is a stop step that was added for its service. */
  required: boolean;
  /** A stop step with no name in the config. Every service has a stop step, but only named ones are shown. */
  hidden: boolean;
  /** Its arguments from after `--`. */
  args: readonly string[];
  dependsOn: Step[];
  dependants: Step[];
  /** The steps that it waits for, each with the kind of edge. */
  after: Map<Step, EdgeKind>;
  /** The steps that it is a finalizer of. */
  finalizes: Step[];
  /** The services that must be up for it to run. */
  needs: Step[];
  /** It may put data in a service that a later task needs, as a migration does. */
  isSetupTask: boolean;
  /** A service that starts at its turn, without waiting until a task needs it. */
  eager: boolean;
  /** A service that stays up after the run's tasks: in the foreground, or detached. */
  held: boolean;
  /** A service's stop step. */
  stop?: Step;
  /** The service of a stop step. */
  stops?: Step;
}

export interface Plan {
  /** In an order in which they can run. */
  steps: Step[];
  requested: Step[];
}

export function createStep(node: TaskNode, reason: PlanReason): Step {
  return {
    node,
    name: node.name,
    index: -1,
    reason,
    requested: false,
    required: false,
    hidden: false,
    args: [],
    dependsOn: [],
    dependants: [],
    after: new Map(),
    finalizes: [],
    needs: [],
    isSetupTask: false,
    eager: false,
    held: false,
  };
}

export function isService(step: Step): boolean {
  return step.node.kind === 'service';
}

/** The dependencies that decide a group's outcome. Lazy services are left out, because they may start later. */
export function membersOf(group: Step): Step[] {
  return group.dependsOn.filter((step) => !isService(step) || step.eager);
}

export function waitsFor(step: Step): Iterable<Step> {
  return step.after.keys();
}

export function addEdge(step: Step, earlier: Step, kind: EdgeKind): void {
  if (!step.after.has(earlier)) step.after.set(earlier, kind);
}

export function followersOf(steps: readonly Step[]): (step: Step) => Step[] {
  const followers = new Map(steps.map((step) => [step, [] as Step[]]));
  for (const step of steps) for (const earlier of waitsFor(step)) followers.get(earlier)?.push(step);
  return (step) => followers.get(step) ?? [];
}
