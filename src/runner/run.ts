import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import { Rebuilder } from '../freshness/result-recorder.js';
import type { Build } from '../graph/build.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Listener, RunReport } from './events.js';
import { Foreground } from './foreground.js';
import type { Keeper } from '../persistent-services/pool.js';
import { Cancellation, Progress } from './progress.js';
import type { RunContext } from './run-context.js';
import { schedule } from './schedule.js';
import { ServiceRunner } from './service-runner.js';
import { Slots } from './slots.js';
import { TaskLocks } from '../processes/task-locks.js';
import { TaskRunner } from './task-runner.js';
import { openWorkspace, type RunSettings } from './workspace.js';

/** One run of a plan. It hands each step to its runner, and decides what a failure or a signal ends. */
export class Run {
  readonly #context: RunContext;
  readonly #tasks: TaskRunner;
  readonly #services: ServiceRunner;
  readonly #force = new AbortController();
  readonly #interrupted = new AbortController();
  readonly #errors: unknown[] = [];
  #signal?: string;
  readonly #foreground: Foreground;

  constructor(build: Build, plan: Plan, settings: RunSettings, emit: Listener) {
    const workspace = openWorkspace(build, settings, (name, message) => void emit({ type: 'warning', name, message }));
    // Every task and service that is stopping listens, and past ten Node would warn of a leak.
    setMaxListeners(0, this.#force.signal);
    this.#context = {
      ...workspace,
      plan,
      settings,
      emit,
      progress: new Progress(plan, emit, (step) => this.#onFailure(step)),
      slots: new Slots(settings.jobs),
      locks: new TaskLocks(workspace.state),
      rebuilder: new Rebuilder({ ...workspace, tell: (type, { name }, message) => void emit({ type, name, message }) }),
      active: new Map(),
      force: this.#force.signal,
    };
    this.#services = new ServiceRunner(this.#context, (step, reason) => this.#tasks.revive(step, reason));
    this.#tasks = new TaskRunner(this.#context, this.#services);
    this.#foreground = new Foreground(this.#context, this.#services);
  }

  /** `keep` makes the keeper of services that are to stay up for a later run of this process. */
  async execute(keep?: (run: RunContext) => Keeper): Promise<RunReport> {
    const { plan, progress, settings, state, cache } = this.#context;
    const { keepers } = this.#services;
    if (
      settings.detach ||
      (plan.steps.some(({ node }) => node.kind !== 'task') && existsSync(state.area('services')))
    ) {
      const { DetachedKeeper } = await import('../persistent-services/detached-pool.js');
      keepers.push(new DetachedKeeper(this.#context));
    }
    if (keep) keepers.push(keep(this.#context));
    for (const keeper of keepers) await keeper.open();
    await schedule(
      plan.steps,
      (step) => this.#perform(step),
      (underWay) => this.#foreground.announceIfAllElseIsDone(underWay),
    );
    this.#tasks.settleProvisional();
    const alsoStopped = (await Promise.all(keepers.map((keeper) => keeper.close()))).flat();
    for (const [step, result] of progress.results) if (alsoStopped.includes(step.name)) result.detached = undefined;
    await cache?.close(this.#interrupted.signal);

    const results = [...progress.results]
      .filter(([step]) => !step.hidden)
      .sort(([, a], [, b]) => a.startedAt - b.startedAt);
    const failed = this.#errors.length > 0 || results.some(([, { outcome }]) => outcome === 'failed');
    const wasCutShort = results.some(([, { outcome, blocked }]) => outcome === 'cancelled' || blocked);
    const endedAsMeant = this.#foreground.isAllThatIsLeft && !wasCutShort;
    return {
      ok: !failed && (!this.#signal || endedAsMeant),
      durationMs: progress.elapsed,
      results: new Map(results),
      signal: this.#signal,
      errors: this.#errors,
    };
  }

  /** The first call cancels the running tasks, and lets finalizers and services end cleanly. A second does not wait. */
  interrupt(signal: string): void {
    const { progress, emit } = this.#context;
    const forced = this.#signal !== undefined;
    this.#signal ??= signal;
    void emit({ type: 'interrupted', signal, forced });
    progress.forced = forced;
    (forced ? this.#force : this.#interrupted).abort();
    this.#halt(`the run was interrupted by ${this.#signal}`, true);
  }

  /** Fails the run for an error that nothing caught, such as one thrown in an action's timer. */
  crash(error: unknown): void {
    this.#errors.push(error);
    this.#halt('an error was not caught', true);
  }

  /** Fails the tasks that are at work, when it is clear that they will never end. */
  failActive(error: Error): void {
    for (const cancel of this.#context.active.values()) cancel.abort(error);
  }

  #onFailure(step: Step): void {
    if (!this.#context.settings.continueAfterFailure) this.#halt(`${step.name} failed`, false);
    else if (step.held) this.#foreground.end();
  }

  #halt(reason: string, cancelRunning: boolean): void {
    const { progress, active } = this.#context;
    progress.haltedBy ??= reason;
    this.#foreground.end();
    for (const [step, cancel] of active) {
      // A service that is still starting is only on its way for tasks that will now not run.
      const isWaiting = isService(step) || !progress.hasStarted(step);
      if ((cancelRunning || isWaiting) && !progress.isOwed(step)) cancel.abort(new Cancellation(reason));
    }
  }

  async #perform(step: Step): Promise<void> {
    try {
      if (step.stops) await this.#foreground.hold(step.stops);
      if (step.node.kind === 'stop') await this.#services.stop(step);
      else await (isService(step) ? this.#services.arm(step) : this.#tasks.perform(step));
    } catch (error) {
      this.#context.progress.abort(step, step.reason, error);
    }
  }
}
