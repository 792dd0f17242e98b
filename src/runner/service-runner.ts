import { addAbortListener } from 'node:events';
import type { Fingerprinter } from '../freshness/fingerprinter.js';
import type { StepState } from '../freshness/step-state.js';
import { setupTasksOf } from '../graph/service-use.js';
import { isService, type Step } from '../graph/step.js';
import type { TaskLog } from '../logs/task-log.js';
import type { ServicePool } from '../persistent-services/pool.js';
import { isSetUp } from '../persistent-services/rules.js';
import { urlOf, type Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import type { StartRequest } from '../services/start-attempt.js';
import { errorMessage } from '../support/errors.js';
import { unlessAborted } from '../support/time.js';
import type { Listener, Reason } from './events.js';
import type { Activity, StepGuard } from './guard.js';
import type { Observations } from './observations.js';
import { Cancellation, failureOf, type Progress } from './progress.js';
import { whyNotStop } from './rules.js';
import type { ServiceStates } from './service-states.js';
import type { TaskExecutor } from './task-executor.js';

interface Dependencies {
  states: ServiceStates;
  /** A service belongs to the first pool that wants it. */
  pools: readonly ServicePool[];
  fingerprinter: Fingerprinter;
  guard: StepGuard;
  progress: Progress;
  executor: TaskExecutor;
  observations?: Observations;
  emit: Listener;
  force: AbortSignal;
  /** The service that gets this process's input. */
  keyReader?: Step;
}

/** Moves services through their states: it starts and sets them up for the tasks that need them, and stops them. */
export class ServiceRunner {
  readonly #setupRuns = new Map<Step, Promise<void>>();
  /** The services of which test files got copies. */
  readonly #copies = new Map<Step, { count: number; reason: Reason; since: number }>();
  readonly #portChecks = new Map<Step, Promise<void>>();

  constructor(private readonly uses: Dependencies) {}

  /** A service's turn in the plan. Most services only become idle here. */
  async perform(service: Step): Promise<void> {
    const { guard, states, progress } = this.uses;
    await guard.run(service, async (activity) => {
      const stepState = await guard.admit(activity);
      if (stepState) states.move(service, { status: 'idle', stepState, since: progress.elapsed });
    });
    if (states.of(service).status === 'pending') states.move(service, { status: 'stopped' });
    if (service.eager || this.#poolOf(service)?.startsEagerly(service)) await this.#start(service, service.reason);
  }

  /** Resolves when all the services that `user` needs are ready, and their set-up tasks have run against them. */
  async provide(user: Step, needs: readonly Step[] = user.needs, setups = setupTasksOf(user)): Promise<void> {
    // All ports come first, so that no time is spent on one service when another's port is taken.
    for (const service of needs) await this.#checkFixedPort(service);
    for (const task of setups) {
      if (!this.#setupRuns.has(task)) this.#setupRuns.set(task, this.#rerunSetupIfNeeded(task, user));
      await this.#setupRuns.get(task);
      this.#throwIfFailed(task);
    }
    const reason: Reason = { id: 'needed-by', task: user.name };
    await Promise.all(needs.map((service) => this.#start(service, reason).then(() => this.#throwIfFailed(service))));
  }

  /** Executes a task against the services that have been provided for it. */
  async execute(activity: Activity, state: StepState): Promise<void> {
    const { guard, executor, states, progress } = this.uses;
    const { step } = activity;
    guard.throwIfCancelled(activity);
    await executor.execute(activity, state, states.resolverFor(step));
    if (state.key)
      for (const service of step.needs) this.#poolOf(service)?.noteSetup(service.name, step.name, state.key);
    const { reason, attempts, tests } = activity;
    progress.finish(step, { outcome: 'success', reason, attempts, tests });
  }

  addressOf(service: Step): Address | undefined {
    return this.uses.states.started(service)?.instance.address;
  }

  isPooled(service: Step): boolean {
    return this.#poolOf(service) !== undefined;
  }

  /** A copy of a service is ready for a test file of `user`, or a set-up task has run against such copies. */
  noteCopy(step: Step, user: Step): void {
    const { progress } = this.uses;
    const outcome = progress.results.get(step)?.outcome;
    if (isService(step)) {
      const { count = 0, since = progress.elapsed } = this.#copies.get(step) ?? {};
      this.#copies.set(step, { count: count + 1, reason: { id: 'needed-by', task: user.name }, since });
    } else if (outcome === 'up-to-date' || outcome === 'from-cache')
      progress.finish(step, { outcome: 'success', reason: { id: 'setup-needed', user: user.name } });
  }

  /** Stops the run's own instance early, because copies need its fixed port. One that is meant to stay is left. */
  async freePortOf(service: Step): Promise<void> {
    const { states, force, pools } = this.uses;
    const started = states.started(service);
    if (service.held) return;
    await pools.find((pool) => pool.persistence === 'watch')?.stop(service.name);
    if (started?.status !== 'running' || started.pool) return;
    states.move(service, { status: 'stopping' });
    await started.instance.stop(force).finally(() => states.move(service, { status: 'stopped' }));
  }

  /** A stop step. It is not guarded, because whatever has started must be stopped, however the run has gone. */
  async stop(step: Step): Promise<void> {
    const { progress, states, emit, force, pools } = this.uses;
    const service = step.stops;
    const name = step.node.stops?.name ?? service?.name ?? '';
    if (service) await this.#preventStart(service);
    const started = service && states.started(service);
    const copies = service && this.#copies.get(service);
    const pool = started ? started.pool : pools.find((candidate) => candidate.find(name));
    const reason =
      started?.status === 'failed'
        ? undefined
        : whyNotStop(step, started !== undefined || copies !== undefined, pool?.persistence);
    if (started) states.move(service, { status: reason ? 'left-running' : 'stopping' });
    if (pool) started?.instance.leave();
    if (reason) progress.finish(step, { outcome: 'skipped', reason });
    else {
      progress.start(step, step.reason);
      try {
        const problems = await (pool ? pool.stop(name) : started?.instance.stop(force));
        for (const message of problems ?? []) void emit({ type: 'warning', name, message });
        if (service) void emit({ type: 'stopped', step: service });
        progress.finish(step, { outcome: 'success', reason: step.reason });
      } catch (error) {
        this.failStop(step, error, started?.instance.log);
      }
      if (started) states.move(service, { status: 'stopped' });
    }
    const result = started && progress.results.get(service);
    if (!result) return;
    result.detached = (reason && pool?.persistence === 'detached') || undefined;
    // Its last output may have arrived only now.
    if (result.failure) result.failure.output = started.instance.log.tail;
  }

  /** A stop step with no name is not shown, so its failure becomes that of its service. */
  failStop(step: Step, error: unknown, log?: TaskLog): void {
    const { progress, emit } = this.uses;
    const service = step.hidden ? step.stops : undefined;
    const result = service && progress.results.get(service);
    if (result?.outcome === 'failed') void emit({ type: 'warning', name: service?.name, message: errorMessage(error) });
    else if (result) progress.amend(service, { ...result, outcome: 'failed', failure: failureOf(error, log) });
    else if (service) progress.abort(service, error, { reason: service.reason, log });
    progress.abort(step, error, { reason: step.reason, log });
  }

  #poolOf(service: Step): ServicePool | undefined {
    return this.uses.pools.find((pool) => pool.wants(service));
  }

  async #preventStart(service: Step): Promise<void> {
    const { progress, states, guard } = this.uses;
    const reason: Reason = { id: 'service-not-needed' };
    const state = states.of(service);
    if (state.status === 'starting') {
      guard.cancel(new Cancellation(progress.haltedBy ?? reason), (step) => step === service);
      await state.ended;
    } else if (state.status === 'idle') {
      states.move(service, { status: 'stopped' });
      const copies = this.#copies.get(service);
      if (copies)
        progress.finish(service, { outcome: 'success', reason: copies.reason, copies: copies.count }, copies.since);
      else progress.finish(service, { outcome: 'skipped', reason }, state.since);
    }
  }

  /** Resolves when the start has ended, however it ended. */
  #start(service: Step, reason: Reason): Promise<void> {
    const { states, guard } = this.uses;
    const state = states.of(service);
    if (state.status !== 'idle') return state.status === 'starting' ? state.ended : Promise.resolve();
    const ended = guard
      .run(service, (activity) => this.#launch(activity, state.stepState), reason)
      .then(() => void (states.of(service).status === 'starting' && states.move(service, { status: 'stopped' })));
    states.move(service, { status: 'starting', ended });
    return ended;
  }

  async #launch(activity: Activity, stepState: StepState): Promise<void> {
    const { progress, states, guard, emit, force, observations } = this.uses;
    const { step, signal, reason } = activity;
    const { name } = step;
    await this.#requireFixedPort(step);
    await unlessAborted(this.provide(step), signal);
    guard.throwIfCancelled(activity);
    const pool = this.#poolOf(step);
    const observation = await observations?.startService(stepState, pool !== undefined);
    const request: StartRequest = {
      spec: { ...guard.openWork(activity, stepState), observation },
      resolverWith: (self) => states.resolverFor(step, self),
      getsKeys: step === this.uses.keyReader && !pool,
      cancel: signal,
      force,
      waiting: (detail) => void emit({ type: 'waiting', step, detail }),
      warn: (message) => void emit({ type: 'warning', name, message }),
    };
    progress.start(step, reason);
    const uses = Object.fromEntries(step.needs.map((need) => [need.name, states.started(need)?.instance.id ?? '']));
    const { instance, reused } = pool
      ? await pool.acquire(stepState, request, uses)
      : { instance: await (await import('../services/start-service.js')).startService(request), reused: false };
    // The instance closes the log from now on.
    activity.log = undefined;
    states.move(step, { status: 'running', instance, pool });
    observations?.serviceIsReady(step, instance.address);
    const why: Reason = pool && reused ? { id: 'service-reused', persistence: pool.persistence } : reason;
    if (reused && stepState.untracked)
      void emit({ type: 'warning', name, message: 'it is reused, but may be stale', reason: stepState.untracked });
    progress.finish(step, { outcome: reused ? 'up-to-date' : 'success', reason: why, url: urlOf(instance.address) });
    addAbortListener(instance.failure, () => this.#onFailure(step, instance));
  }

  #onFailure(service: Step, instance: Instance): void {
    const { progress, states, guard } = this.uses;
    const state = states.of(service);
    // A `failOn` line can also come while it stops.
    if (state.status === 'running') states.move(service, { ...state, status: 'failed' });
    const failure = failureOf(instance.failure.reason, instance.log);
    const reason: Reason = { id: 'task-failed', task: service.name, message: failure.message };
    guard.cancel(new Cancellation(reason), (user) => user.needs.includes(service));
    const result = progress.results.get(service);
    if (result) progress.amend(service, { ...result, outcome: 'failed', failure });
  }

  async #checkFixedPort(service: Step): Promise<void> {
    if (this.uses.states.of(service).status !== 'idle') return;
    // Starting it fails at once with the same error, and reports that error.
    await this.#requireFixedPort(service).catch(() => this.#start(service, service.reason));
    this.#throwIfFailed(service);
  }

  // Checked only once, because the check binds the port for a moment, and later the service itself holds it.
  #requireFixedPort(service: Step): Promise<void> {
    const { options } = service.node;
    if (!options.port || this.#poolOf(service)) return Promise.resolve();
    const check =
      this.#portChecks.get(service) ?? import('../services/ports.js').then((ports) => ports.requireFixedPort(options));
    this.#portChecks.set(service, check);
    return check;
  }

  /** A set-up task that was up to date must still run if its service has started afresh. */
  async #rerunSetupIfNeeded(task: Step, user: Step): Promise<void> {
    const { progress, fingerprinter, guard } = this.uses;
    const state = fingerprinter.stateOf(task);
    const outcome = progress.results.get(task)?.outcome;
    if (!state || (outcome !== 'up-to-date' && outcome !== 'from-cache')) return;
    await this.provide(task);
    const service = task.needs.find((need) => !isSetUp(this.#poolOf(need)?.find(need.name), state))?.name;
    if (!service) return;
    await guard.run(task, (activity) => this.execute(activity, state), {
      id: 'setup-needed',
      user: user.name,
      service,
    });
  }

  #throwIfFailed(step: Step): void {
    const result = this.uses.progress.results.get(step);
    const reason = result?.outcome === 'cancelled' ? result.reason : this.uses.progress.failureReason(step);
    if (reason) throw new Cancellation(reason);
  }
}
