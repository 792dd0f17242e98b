import type { Step } from '../graph/step.js';
import type { RunContext } from './run-context.js';
import type { ServiceRunner } from './service-runner.js';

/** Keeps the services that were named on the command line up until the run is halted. */
export class Foreground {
  end = (): void => {};
  readonly #ended = new Promise<void>((resolve) => (this.end = resolve));
  #holding = 0;
  /** All else has ended, so Ctrl-C is the way that the run is meant to end. */
  isAllThatIsLeft = false;

  constructor(
    private readonly run: RunContext,
    private readonly services: ServiceRunner,
  ) {}

  /** Resolves when `service` may stop. */
  async hold(service: Step): Promise<void> {
    if (!this.#holds(service)) return;
    // A service from code need not keep the process alive by itself.
    const keepAlive = setInterval(() => {}, 2 ** 30);
    this.#holding++;
    await this.#ended;
    this.#holding = 0;
    clearInterval(keepAlive);
  }

  announceIfAllElseIsDone(underWay: number): void {
    const { plan, progress, emit } = this.run;
    if (this.#holding === 0 || this.#holding < underWay || progress.haltedBy) return;
    this.isAllThatIsLeft = true;
    const held = plan.steps.filter((step) => this.#holds(step));
    void emit({ type: 'holding', services: held.map((step) => ({ step, url: progress.results.get(step)?.url })) });
  }

  #holds(service: Step): boolean {
    // A database is held only for the sake of a requested service that did come up.
    const isUp = (step: Step): boolean => step.held && this.services.runsAttached(step);
    return (
      isUp(service) &&
      this.run.plan.requested.some((root) => root === service || (isUp(root) && root.needs.includes(service)))
    );
  }
}
