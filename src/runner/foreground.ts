import type { Plan, Step } from '../graph/step.js';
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
