import { findUndeclared, type Undeclared } from '../freshness/audit.js';
import { mergeLists, type DiscoveredInputs, type InputList } from '../freshness/discovered-inputs.js';
import { describeLimit, observedChanges, observedInputsOf, whyUnseen } from '../freshness/observed-results.js';
import { Observer, type Seen } from '../freshness/observer.js';
import type { UnusableReason } from '../freshness/reasons.js';
import type { AttemptNotes } from '../freshness/attempt-notes.js';
import type { ResultRecorder } from '../freshness/result-recorder.js';
import type { StepState } from '../freshness/step-state.js';
import type { Rerun } from '../freshness/up-to-date.js';
import type { Work } from '../freshness/work.js';
import type { Workspace } from '../freshness/workspace.js';
import type { Step } from '../graph/step.js';
import type { Address } from '../services/address.js';
import { wasProbePort } from '../services/tcp-probe.js';
import { relativePath } from '../support/paths.js';
import type { Variables } from '../support/shell.js';
import { packageEntriesIn } from '../toolchain/used-packages.js';
import { keepHelpers } from '../tracing/helper-process.js';
import type { Observation } from '../tracing/observation.js';
import type { Listener } from './events.js';
import type { Progress } from './progress.js';

interface Dependencies extends Pick<Workspace, 'build' | 'fingerprinter' | 'records' | 'shell'> {
  recorder: ResultRecorder;
  progress: Progress;
  emit: Listener;
  settings: { rerun: Rerun; coverage?: boolean };
}

interface ServiceLife {
  work: Work;
  address?: Address;
  readyAt?: number;
  /** What it read last time, as those inputs were when it started. */
  atStart?: DiscoveredInputs;
  /** What it read, once it has stopped. The paths are from the build's root. */
  reads?: DiscoveredInputs;
  /** Why its users' results do not count. */
  unusable?: UnusableReason;
}

/** The observing of one run's tasks and services. Only a run that observes something loads this. */
export class Observations {
  /** What --audit has found. */
  readonly undeclared = new Map<Step, Undeclared>();
  readonly observer: Observer;
  /** What was seen of the services that have stopped. */
  readonly seenServices: Seen[] = [];
  readonly #services = new Map<Step, ServiceLife>();
  /** Ends the tracer's processes. Call it once all work has ended. */
  readonly close = keepHelpers();

  constructor(private readonly uses: Dependencies) {
    this.observer = new Observer(uses.build.root, uses.fingerprinter.owners);
  }

  /** Stands in for `recorder.beforeAttempt()`. Call `finish` with what the attempt's commands got, however it ends. */
  async startAttempt(
    state: StepState,
  ): Promise<{ notes: AttemptNotes; observation?: Observation; finish: (env: Variables) => Promise<void> }> {
    const { recorder } = this.uses;
    const work = this.observer.enter(state);
    const finish = (notes: AttemptNotes) => async (env: Variables) => {
      const { session } = work;
      try {
        if (session && !session.accesses)
          this.#noteAttempt(await this.observer.finish({ ...work, session }, env, notes), state, notes);
      } finally {
        this.observer.leave(work);
      }
    };
    try {
      const [observation, notes] = this.#isWatched(state)
        ? await this.observer.start(work, { traceFiles: state.observation?.tracesFiles ?? true }, () =>
            recorder.beforeAttempt(state),
          )
        : [undefined, await recorder.beforeAttempt(state)];
      return { notes, observation, finish: finish(notes) };
    } catch (error) {
      this.observer.leave(work);
      throw error;
    }
  }

  /** A service that outlives the run, or that no task uses, is not observed: nothing could use what was seen. */
  async startService(state: StepState, staysUp: boolean): Promise<Observation | undefined> {
    const work = this.observer.enter(state);
    const life: ServiceLife = { work };
    this.#services.set(state.step, life);
    const { coverage } = this.uses.settings;
    if (staysUp && coverage && state.step.node.options.command)
      void this.uses.emit({ type: 'warning', name: state.step.name, message: 'it stays up, so it gives no coverage' });
    if (staysUp || state.step.dependants.length === 0 || !(this.#isWatched(state) || coverage)) return undefined;
    const traceFiles = state.observation?.tracesFiles ?? this.#isWatched(state);
    const [observation] = await this.observer.start(work, { traceFiles, coverage }, async () => {
      const list = state.record?.serviceInputs?.list;
      life.atStart = list && (await this.uses.fingerprinter.evaluate(state, list, 'services'));
    });
    return observation;
  }

  serviceIsReady(service: Step, address: Address): void {
    Object.assign(this.#services.get(service) ?? {}, { address, readyAt: Date.now() });
  }

  /** Call this once the services have stopped. */
  async finishServices(): Promise<void> {
    const { fingerprinter, records, shell, build } = this.uses;
    for (const [step, life] of this.#services) {
      const { state, session } = life.work;
      if (!session) continue;
      const seen = await this.observer.finish({ ...life.work, session }, { ...shell, ...state.declaredEnv });
      this.seenServices.push(seen);
      if (!this.#isWatched(state)) continue;
      this.#warnIfUnused(step, life, seen);
      if (!state.observation) this.#audit(seen, state);
      else {
        const observed = observedInputsOf(seen, state, this.observer.root, build.root);
        life.reads = await fingerprinter.evaluate(state, observed.list, 'services', observed.namesBefore);
        const [change] = observedChanges(observed, build.root, life.reads, life.atStart).filter(
          ({ path }) => !this.#isMadeByUser(step, path),
        );
        life.unusable = this.#whyUnseen(seen, state) ?? (change && { id: 'changed-during-run', path: change.path });
        if (life.unusable)
          this.#tellUnrecorded(step, life.unusable, 'the results of the tasks that use it are not recorded');
        records.tryWrite(step.name, {
          fingerprint: state.fingerprint,
          inputs: state.inputs,
          serviceInputs: life.reads,
        });
      }
    }
  }

  /** Call this after `finishServices`. */
  readsOf(service: Step): Pick<ServiceLife, 'reads' | 'unusable'> {
    return this.#services.get(service) ?? {};
  }

  /** What the services behind a task's result read, as one list. Call this after `finishServices`. */
  async serviceInputsOf(state: StepState): Promise<{ inputs?: DiscoveredInputs; unusable?: UnusableReason }> {
    const { fingerprinter } = this.uses;
    const known: DiscoveredInputs[] = [];
    for (const source of state.observedBehind ?? []) {
      const life = this.#services.get(source.step);
      if (life?.unusable) return { unusable: life.unusable };
      if (source.unusable) return { unusable: { id: 'followed-unusable-run', task: source.step.name } };
      // A service that never started is covered by the records of the tasks that did not have to run.
      const inputs = life?.reads ?? source.serviceInputs;
      if (inputs) known.push(inputs);
    }
    for (const inputs of known) {
      const change = await fingerprinter.findChange(state, inputs);
      if (change) return { unusable: { id: 'changed-during-run', path: change } };
    }
    const own = (path: string): boolean =>
      state.files.isOutput(relativePath(state.files.root, `${this.uses.build.root}/${path}`));
    const merged: InputList = mergeLists(known.map(({ list }) => list));
    return {
      inputs: await fingerprinter.evaluate(
        state,
        { ...merged, paths: merged.paths?.filter((path) => !own(path)) ?? [] },
        'services',
      ),
    };
  }

  #isWatched({ observation, key, step }: StepState): boolean {
    const isAudited = this.uses.settings.rerun === 'audit' && step.node.options.observe !== false;
    return observation !== undefined || (isAudited && key !== undefined);
  }

  #noteAttempt(seen: Seen, state: StepState, notes: AttemptNotes): void {
    if (!state.observation) return this.#audit(seen, state, notes.addedPaths);
    const { files, step } = state;
    const { outputs, replaced, limit } = seen.findings;
    files.setObservedOutputs(
      [...outputs].map((path) => relativePath(files.root, path)),
      step.node.options.keepOutputs,
    );
    notes.observed = observedInputsOf(seen, state, this.observer.root, files.root);
    const { workspaceRoot } = step.node;
    if (workspaceRoot !== undefined) notes.observed.list.packages = packageEntriesIn(seen.trace, workspaceRoot);
    notes.replaced = [...replaced].map((path) => relativePath(files.root, path));
    notes.uncacheable ??= limit && describeLimit(limit);
    state.hasUnknownOutputs = limit !== undefined;
    const unseen = this.#whyUnseen(seen, state);
    if (unseen && state.key && !notes.unusable) this.#tellUnrecorded(step, unseen, 'its result is not recorded');
    notes.unusable ??= unseen;
  }

  #audit(seen: Seen, state: StepState, addedPaths: readonly string[] = []): void {
    for (const path of addedPaths) seen.findings.inputs.delete(path);
    this.undeclared.set(state.step, findUndeclared(seen, state, this.uses));
  }

  #whyUnseen(seen: Seen, state: StepState): UnusableReason | undefined {
    const addresses = [state.step, ...state.step.needs].flatMap(
      (service) => this.#services.get(service)?.address ?? [],
    );
    return whyUnseen(seen, state, addresses);
  }

  #tellUnrecorded({ name }: Step, reason: UnusableReason, message: string): void {
    void this.uses.emit({ type: 'warning', name, message, reason });
  }

  /** A test may write a file for its server to read. */
  #isMadeByUser(service: Step, path: string): boolean {
    const { fingerprinter, progress, build } = this.uses;
    return [...progress.results.keys()].some((user) => {
      const files = user.needs.includes(service) ? fingerprinter.stateOf(user)?.files : undefined;
      return files?.isOutput(relativePath(files.root, `${build.root}/${path}`));
    });
  }

  #warnIfUnused(service: Step, { address, readyAt = Infinity }: ServiceLife, { trace }: Seen): void {
    const { progress, emit } = this.uses;
    if (address?.port === undefined || !trace.listened.includes(address.port)) return;
    const users = [...progress.results].filter(
      ([user, { outcome }]) => user.needs.includes(service) && outcome === 'success',
    );
    if (trace.accepted.some(({ at, remotePort }) => at > readyAt && !wasProbePort(remotePort))) return;
    for (const [user] of users) {
      const isDirect =
        user.node.kind === 'task' &&
        !user.node.options.isolate &&
        !user.needs.some((other) => other.needs.includes(service));
      const message = `it passed, but ${service.name} got no connection from it. It may not be testing that server.`;
      if (isDirect && progress.hasStarted(user)) void emit({ type: 'warning', name: user.name, message });
    }
  }
}
