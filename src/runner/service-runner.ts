import { addAbortListener } from 'node:events';
import type { Filler } from '../commands/scope.js';
import type { Assessment } from '../freshness/step-state.js';
import { preparersOf } from '../graph/service-use.js';
import { makesFiles } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { reach } from '../support/traverse.js';
import { createFiller, urlOf, type Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import type { StartRequest } from '../services/start-attempt.js';
import { TaskError } from '../support/errors.js';
import { unlessAborted } from '../support/time.js';
import { CONDITION_IS_FALSE, conditionHolds } from './conditions.js';
import type { Keeper } from '../persistent-services/pool.js';
import { Cancellation, failureOf } from './progress.js';
import { assignmentOf, warnOfUnmatchedInputs, type RunContext } from './run-context.js';

/** A service whose turn has come. It starts when a task needs it. */
interface Armed {
  assessment: Assessment;
  armedAt: number;
  /** Settles when the start has ended, either way. */
  starting?: Promise<void>;
  portChecked?: Promise<void>;
  instance?: Instance;
}

/** Starts services for the tasks that need them, and stops them. */
export class ServiceRunner {
  readonly #armed = new Map<Step, Armed>();
  readonly #revivals = new Map<Step, Promise<void>>();
  /** The first that wants a service gets it. */
  readonly keepers: Keeper[] = [];

  constructor(
    private readonly run: RunContext,
    private readonly revive: (step: Step, reason: string) => Promise<void>,
  ) {}

  async arm(step: Step): Promise<void> {
    const { progress, assessor } = this.run;
    try {
      const obstacle = progress.obstacle(step);
      if (obstacle) return progress.block(step, obstacle);
      if (!(await conditionHolds(step))) {
        await assessor.skip(step);
        return progress.finish(step, { outcome: 'skipped', reason: CONDITION_IS_FALSE });
      }
      const assessment = await assessor.assess(step);
      warnOfUnmatchedInputs(this.run.emit, assessment);
      this.#armed.set(step, { assessment, armedAt: progress.elapsed });
    } catch (error) {
      return progress.abort(step, step.reason, error);
    }
    if (step.eager || this.#keeperOf(step)?.keepsFresh(step)) await this.#start(step, step.reason);
  }

  /** Resolves when all the services that `user` needs are ready, and prepared for it. */
  async provide(user: Step): Promise<void> {
    if (user.needs.length === 0) return;
    await this.#checkFixedPorts(user.needs);
    for (const preparer of preparersOf(user)) {
      const revival = this.#revivals.get(preparer) ?? this.#reviveIfNeeded(preparer, user);
      this.#revivals.set(preparer, revival);
      await revival;
      this.#requireUsable(preparer);
    }
    await Promise.all(
      user.needs.map((service) =>
        this.#start(service, `needed by ${user.name}`).then(() => this.#requireUsable(service)),
      ),
    );
  }

  fillerFor(user: Step, self?: Address): Filler {
    return createFiller(this.run.build.services, (node) => {
      if (node === user.node) return self;
      const service = [...reach(user.dependsOn, ({ dependsOn }) => dependsOn)].find((step) => step.node === node);
      if (service && this.run.assessor.of(service)?.skipped) {
        throw new TaskError(`it needs the address of ${node.name}, whose onlyIf is false. Give it the same condition.`);
      }
      return service && this.#armed.get(service)?.instance?.address;
    });
  }

  notePrepared(assessment: Assessment): void {
    if (makesFiles(assessment.step.node)) return;
    for (const service of assessment.step.needs) this.#keeperOf(service)?.notePrepared(service, assessment);
  }

  /** Whether it is up, and ends with this run. */
  runsAttached(service: Step): boolean {
    return this.#armed.get(service)?.instance !== undefined && !this.#keeperOf(service);
  }

  /** A stop step. It runs whatever has happened, since stopping is tied to having started. */
  async stop(step: Step): Promise<void> {
    const { progress, emit } = this.run;
    const service = step.stops;
    const name = step.node.stops?.name ?? service?.name ?? '';
    const instance = service && (await this.#disarm(service));
    const keeper = instance ? this.#keeperOf(service) : this.keepers.find((candidate) => candidate.isUp(name));
    const staysUp = keeper !== undefined && !step.requested && !instance?.failure.aborted;
    if (keeper) instance?.leave();
    if (staysUp || (!instance && !keeper)) {
      progress.finish(step, { outcome: 'skipped', reason: `${name} is ${keeper?.keptAs ?? 'not running'}` });
    } else {
      progress.start(step, step.reason);
      const problems = await (keeper ? keeper.stop(name) : instance?.stop(this.run.force));
      for (const message of problems ?? []) void emit({ type: 'warning', name, message });
      if (service) void emit({ type: 'stopped', step: service });
      progress.finish(step, { outcome: 'success', reason: step.reason });
    }
    const result = service && progress.results.get(service);
    if (!result || !instance) return;
    result.detached = (staysUp && keeper.keptAs === 'detached') || undefined;
    // What it printed last may have arrived only now.
    if (result.failure) result.failure.output = instance.log.tail;
  }

  #keeperOf(service: Step): Keeper | undefined {
    return this.keepers.find((keeper) => keeper.leavesUp(service));
  }

  /** Sees to it that the service starts no more, and gives its instance if it has started. */
  async #disarm(service: Step): Promise<Instance | undefined> {
    const { progress, active } = this.run;
    const armed = this.#armed.get(service);
    active.get(service)?.abort(new Cancellation(progress.haltedBy ?? 'no task needs it any more'));
    await armed?.starting;
    this.#armed.delete(service);
    if (armed && !progress.results.has(service)) {
      progress.finish(service, { outcome: 'skipped', reason: 'no task that uses it had to run' }, armed.armedAt);
    }
    return armed?.instance;
  }

  #start(step: Step, reason: string): Promise<void> {
    const armed = this.#armed.get(step);
    return armed ? (armed.starting ??= this.#launch(step, armed, reason)) : Promise.resolve();
  }

  async #launch(step: Step, armed: Armed, reason: string): Promise<void> {
    const { progress, active, emit } = this.run;
    const cancel = new AbortController();
    const assignment = assignmentOf(this.run, armed.assessment);
    const request: StartRequest = {
      assignment,
      fillWith: (self) => this.fillerFor(step, self),
      cancel: cancel.signal,
      force: this.run.force,
      waiting: (detail) => void emit({ type: 'waiting', step, detail }),
      warn: (message) => void emit({ type: 'warning', name: step.name, message }),
    };
    active.set(step, cancel);
    try {
      await this.#requireFixedPort(step);
      await unlessAborted(this.provide(step), cancel.signal);
      const obstacle = progress.obstacle(step);
      if (obstacle) throw new Cancellation(obstacle);
      progress.start(step, reason);
      const uses = Object.fromEntries(step.needs.map((need) => [need.name, this.#armed.get(need)?.instance?.id ?? '']));
      const keeper = this.#keeperOf(step);
      const { instance, reused } = keeper
        ? await keeper.obtain(armed.assessment, request, uses)
        : { instance: await (await import('../services/start-service.js')).startService(request), reused: false };
      armed.instance = instance;
      const ending = reused
        ? ({ outcome: 'up-to-date', reason: `it is ${keeper?.keptAs}, and has not changed` } as const)
        : ({ outcome: 'success', reason } as const);
      progress.finish(step, { ...ending, url: urlOf(instance.address) });
      addAbortListener(instance.failure, () => this.#onFailure(step, instance));
    } catch (error) {
      assignment.log.close();
      if (!progress.results.has(step)) progress.abort(step, reason, error, { log: assignment.log });
    } finally {
      active.delete(step);
    }
  }

  #onFailure(service: Step, instance: Instance): void {
    const { progress, active } = this.run;
    const failure = failureOf(instance.failure.reason, instance.log);
    for (const [user, cancel] of active) {
      if (user.needs.includes(service)) cancel.abort(new Cancellation(`${service.name} failed: ${failure.message}`));
    }
    const result = progress.results.get(service);
    if (result) progress.amend(service, { ...result, outcome: 'failed', failure });
  }

  /** Before any of them starts, so that a taken port costs no time. */
  async #checkFixedPorts(services: readonly Step[]): Promise<void> {
    for (const service of services) {
      const armed = this.#armed.get(service);
      if (!armed) continue;
      await this.#requireFixedPort(service).catch((error: unknown) => {
        armed.starting ??= Promise.resolve(this.run.progress.abort(service, service.reason, error));
        throw new Cancellation(`${service.name} failed`);
      });
    }
  }

  // Asked once: later the service itself holds the port, and the check binds it for a moment.
  #requireFixedPort(service: Step): Promise<void> {
    const armed = this.#armed.get(service);
    if (!armed || !service.node.options.port || this.#keeperOf(service)) return Promise.resolve();
    return (armed.portChecked ??= import('../services/ports.js').then(({ requireFixedPort }) =>
      requireFixedPort(service.node.options),
    ));
  }

  async #reviveIfNeeded(preparer: Step, user: Step): Promise<void> {
    const { progress, assessor } = this.run;
    const assessment = assessor.of(preparer);
    const outcome = progress.results.get(preparer)?.outcome;
    if (!assessment || (outcome !== 'up-to-date' && outcome !== 'from-cache')) return;
    await this.provide(preparer);
    const unprepared = preparer.needs.find((service) => !this.#keeperOf(service)?.isPrepared(service, assessment));
    if (unprepared) await this.revive(preparer, `${user.name} needs it to have run against ${unprepared.name}`);
  }

  #requireUsable(step: Step): void {
    const result = this.run.progress.results.get(step);
    if (result?.outcome === 'failed') throw new Cancellation(`${step.name} failed`);
    if (result?.outcome === 'cancelled' || result?.blocked) throw new Cancellation(result.reason);
  }
}
