import { setMaxListeners } from 'node:events';
import { existsSync } from 'node:fs';
import type { Undeclared } from '../freshness/audit.js';
import { rejectLinkedOutputFolders } from '../freshness/output-cleaner.js';
import type { UnnamedInputs } from '../freshness/records.js';
import { ResultRecorder } from '../freshness/result-recorder.js';
import { openWorkspace, type Notify, type Workspace } from '../freshness/workspace.js';
import type { Build } from '../graph/build.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { ServicePool } from '../persistent-services/pool.js';
import { closeResidentShells } from '../processes/shell-pool.js';
import { errorMessage } from '../support/errors.js';
import type { Listener, Reason, RunReport } from './events.js';
import { Foreground, hintAtStacks, keyReaderOf } from './foreground.js';
import { StepGuard } from './guard.js';
import type { Isolation } from './isolation.js';
import type { Observations } from './observations.js';
import { Cancellation, Progress } from './progress.js';
import { requireTracer, type RunSettings } from './rules.js';
import { schedule } from './schedule.js';
import { ServiceRunner } from './service-runner.js';
import { ServiceStates } from './service-states.js';
import { Slots } from './slots.js';
import { TaskExecutor } from './task-executor.js';
import { TaskRunner } from './task-runner.js';

const NO_COVERAGE =
  "There is no coverage. It comes from Node services that run the project's code, and that start and stop within the run.";

/** One run of a plan. It hands each step to its runner, and decides what a failure or a signal ends. */
export class Run {
  readonly #notify: Notify = (type, name, message) => void this.emit({ type, name, message });
  readonly #workspace: Workspace;
  readonly #progress: Progress;
  readonly #slots: Slots;
  readonly #guard: StepGuard;
  readonly #states: ServiceStates;
  readonly #foreground: Foreground;
  readonly #force = new AbortController();
  readonly #interrupted = new AbortController();
  readonly #errors: unknown[] = [];
  #signal?: string;

  constructor(
    build: Build,
    private readonly plan: Plan,
    private readonly settings: RunSettings,
    private readonly emit: Listener,
  ) {
    this.#workspace = openWorkspace(build, plan, settings, this.#notify);
    const observationOf = (step: Step) => this.#workspace.fingerprinter.stateOf(step)?.observation;
    this.#progress = new Progress(plan, emit, (step) => this.#onFailure(step), observationOf);
    this.#slots = new Slots(settings.jobs, settings.preferred);
    this.#guard = new StepGuard(this.#workspace, this.#progress, this.#slots, emit, settings.stdoutIsTaken);
    this.#states = new ServiceStates(build.services, this.#workspace.fingerprinter);
    this.#foreground = new Foreground(plan, this.#progress, this.#states, emit);
    // Every task and service that is stopping listens to this, and with more than ten Node would warn of a leak.
    setMaxListeners(0, this.#force.signal);
  }

  /** `watchPool` keeps services up for a later run of this process. */
  async execute(watchPool?: ServicePool): Promise<RunReport> {
    const { plan, settings, emit } = this;
    const progress = this.#progress;
    rejectLinkedOutputFolders(
      plan.steps.map(({ node }) => node),
      this.#workspace.records,
    );
    if (settings.rerun === 'audit') await requireTracer(this.#workspace.fingerprinter);
    const pools = [await this.#detachedPool(), watchPool].filter((pool) => pool !== undefined);
    for (const pool of pools) await pool.open(plan);
    const recorder = new ResultRecorder(this.#workspace, this.#notify);
    this.#workspace.fingerprinter.staysUp = (service) => pools.some((pool) => pool.wants(service));
    const parts = { ...this.#workspace, settings, progress, recorder, emit, guard: this.#guard };
    const observes =
      settings.rerun === 'audit' || settings.coverage === true || plan.steps.some(({ node }) => node.options.observe);
    const observations = observes ? new (await import('./observations.js')).Observations(parts) : undefined;
    const shared = { ...parts, observations };
    const executor = new TaskExecutor({ ...shared, force: this.#force.signal });
    const services = new ServiceRunner({
      ...shared,
      states: this.#states,
      pools,
      executor,
      keyReader: keyReaderOf(plan),
      force: this.#force.signal,
    });
    let loaded: Promise<Isolation> | undefined;
    const isolation = (): Promise<Isolation> =>
      (loaded ??= import('./isolation.js').then(({ Isolation }) => {
        const more = { slots: this.#slots, services, force: this.#force.signal };
        return new Isolation({ ...parts, ...more, observations: observations as Observations });
      }));
    const tasks = new TaskRunner({ ...shared, slots: this.#slots, services, isolation });
    const perform = async (step: Step): Promise<void> => {
      if (step.stops) await this.#foreground.hold(step.stops);
      if (step.node.kind === 'stop')
        await services.stop(step).catch((error: unknown) => services.failStop(step, error));
      else await (isService(step) ? services : tasks).perform(step);
    };
    await schedule(
      plan.steps,
      (step) => perform(step).catch((error: unknown) => progress.abort(step, error, step)),
      (underWay) => this.#foreground.announceIfAllElseIsDone(underWay),
    );
    await observations?.finishServices();
    await (await loaded)?.settle();
    await executor.settleProvisionalResults();
    const coverage = settings.coverage && !this.#signal ? await this.#writeCoverage(await isolation()) : undefined;
    if (!progress.isHalted && !watchPool) hintAtStacks(plan, this.#notify);
    const close = (pool: ServicePool): Promise<string[]> =>
      pool.close().catch((error: unknown) => {
        this.#errors.push(error);
        return [];
      });
    const alsoStopped = (await Promise.all(pools.map(close))).flat();
    for (const [step, result] of progress.results) if (alsoStopped.includes(step.name)) result.detached = undefined;
    await Promise.all([
      this.#workspace.cache?.close(this.#interrupted.signal),
      observations?.close(),
      closeResidentShells(),
    ]);
    return { ...this.#report(observations?.undeclared), coverage };
  }

  /** The first call cancels the running tasks, and lets finalizers and services end cleanly. A second does not wait. */
  interrupt(signal: string): void {
    const forced = this.#signal !== undefined;
    this.#signal ??= signal;
    void this.emit({ type: 'interrupted', signal, forced });
    this.#progress.forced = forced;
    (forced ? this.#force : this.#interrupted).abort();
    this.#halt({ id: 'interrupted', signal: this.#signal }, true);
  }

  /** The inputs that the run has found and that no pattern names. */
  unnamedInputs(): UnnamedInputs[] {
    return this.#workspace.fingerprinter.unnamedInputs();
  }

  /** Fails the run for an error that nothing caught, such as one thrown in an action's timer. */
  crash(error: unknown): void {
    this.#errors.push(error);
    this.#halt({ id: 'uncaught-error' }, true);
  }

  /** Fails the steps that are at work, when it is clear that they will never end. */
  failActive(error: Error): void {
    this.#guard.cancel(error);
  }

  async #writeCoverage(isolation: Isolation): Promise<RunReport['coverage']> {
    try {
      const coverage = await isolation.writeCoverage();
      if (!coverage) this.#notify('warning', undefined, NO_COVERAGE);
      return coverage;
    } catch (error) {
      return void this.#errors.push(new Error(`the coverage could not be written: ${errorMessage(error)}`));
    }
  }

  /** Most runs have no detached service, and do not load that code. */
  async #detachedPool(): Promise<ServicePool | undefined> {
    const hasServices = this.plan.steps.some(({ node }) => node.kind !== 'task');
    if (!this.settings.detach && !(hasServices && existsSync(this.#workspace.stateFolder.area('services')))) return;
    const { DetachedPool } = await import('../persistent-services/detached-pool.js');
    return new DetachedPool(this.#workspace, this.settings, this.#notify, this.#force.signal);
  }

  #report(audit: ReadonlyMap<Step, Undeclared> = new Map()): RunReport {
    const undeclared = new Map([...audit].filter(([, found]) => Object.values(found).flat().length > 0));
    for (const [step, result] of this.#progress.results) result.undeclared = undeclared.get(step);
    const results = [...this.#progress.results]
      .filter(([step]) => !step.hidden)
      .sort(([, a], [, b]) => a.startedAt - b.startedAt);
    const failed =
      this.#errors.length > 0 || [...this.#progress.results.values()].some(({ outcome }) => outcome === 'failed');
    const wasCutShort = results.some(([, { outcome, blocked }]) => outcome === 'cancelled' || blocked);
    const ok =
      !failed && undeclared.size === 0 && (!this.#signal || (this.#foreground.isAllThatIsLeft && !wasCutShort));
    const { elapsed: durationMs } = this.#progress;
    return { ok, durationMs, results: new Map(results), signal: this.#signal, errors: this.#errors };
  }

  #onFailure(step: Step): void {
    if (!this.settings.continueAfterFailure) this.#halt({ id: 'task-failed', task: step.name }, false);
    else if (step.held) this.#foreground.end();
  }

  #halt(reason: Reason, cancelRunning: boolean): void {
    const progress = this.#progress;
    progress.haltedBy ??= reason;
    this.#foreground.end();
    // A service that is still starting is only wanted by tasks that will now not run.
    const isWaiting = (step: Step): boolean => isService(step) || !progress.hasStarted(step);
    this.#guard.cancel(
      new Cancellation(reason),
      (step) => (cancelRunning || isWaiting(step)) && !progress.isDueForFinalizer(step),
    );
  }
}
