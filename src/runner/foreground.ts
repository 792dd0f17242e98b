import type { Notify } from '../freshness/workspace.js';
import { doesWork, isGroup } from '../graph/build.js';
import { allUsers } from '../graph/service-use.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Listener } from './events.js';
import type { Progress } from './progress.js';
import type { ServiceStates } from './service-states.js';

/** Keeps the services that were named on the command line up until the run is halted. */
export class Foreground {
  end = (): void => {};
  readonly #ended = new Promise<void>((resolve) => (this.end = resolve));
  #holding = 0;
  /** Everything else has ended, so Ctrl-C is the normal way to end the run. */
  isAllThatIsLeft = false;

  constructor(
    private readonly plan: Plan,
    private readonly progress: Progress,
    private readonly states: ServiceStates,
    private readonly emit: Listener,
  ) {}

  /** Resolves when `service` may stop. */
  async hold(service: Step): Promise<void> {
    if (!this.#holds(service)) return;
    // A service that is started from code may hold nothing that keeps the process alive.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    this.#holding++;
    await this.#ended;
    this.#holding = 0;
    clearInterval(keepAlive);
  }

  announceIfAllElseIsDone(underWay: number): void {
    const { plan, progress, emit } = this;
    if (this.#holding === 0 || this.#holding < underWay || progress.haltedBy) return;
    this.isAllThatIsLeft = true;
    const held = plan.steps.filter((step) => this.#holds(step));
    void emit({ type: 'holding', services: held.map((step) => ({ step, url: progress.results.get(step)?.url })) });
  }

  #holds(service: Step): boolean {
    // A database is held only for the sake of a requested service that did come up.
    const isUp = (step: Step): boolean =>
      step.held && this.states.started(step) !== undefined && !this.states.started(step)?.pool;
    return (
      isUp(service) &&
      this.plan.requested.some((root) => root === service || (isUp(root) && root.needs.includes(service)))
    );
  }
}

/** The service that gets the keys: the only requested one, unless a task needs the terminal. */
export function keyReaderOf({ requested, steps }: Plan): Step | undefined {
  const [service, other] = requested.filter((step) => isService(step) && step.held);
  return other || steps.some(({ node }) => node.options.interactive) ? undefined : service;
}

/** A requested group of services only starts and stops them, which is rarely what its author wanted. */
export function hintAtStacks({ requested }: Plan, notify: Notify): void {
  for (const { name, node, dependsOn, needs } of requested) {
    const unused = needs.filter((service) => !service.held && !allUsers(service).some(({ node }) => doesWork(node)));
    if (!isGroup(node) || node.isStack || unused.length === 0) continue;
    const members = dependsOn.filter(
      (step) => unused.includes(step) || step.needs.some((need) => unused.includes(need)),
    );
    if (!members.every((step) => isService(step) || step.node.isStack)) continue;
    const list = members.map((step) => step.name).join(', ');
    notify(
      'notice',
      name,
      `no task used its services, so they stopped at once. To keep them up, use stack([${list}]).`,
    );
  }
}
