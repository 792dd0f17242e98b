import { addAbortListener } from 'node:events';
import { runAttempt } from '../commands/run-attempt.js';
import { createScope, type Resolver, type WorkSpec } from '../commands/scope.js';
import type { ServiceContext } from '../define/context.js';
import type { Observed, Observer } from '../freshness/observer.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import type { Options } from '../graph/build.js';
import { isService, type Step } from '../graph/step.js';
import type { SeenWork } from '../isolation/observed-inputs.js';
import { secrets } from '../logs/secrets.js';
import { TaskLog } from '../logs/task-log.js';
import { createResolver, urlOf, type Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import { startService } from '../services/start-service.js';
import { errorMessage, TaskError } from '../support/errors.js';

export interface CopyContext extends Pick<Workspace, 'build' | 'fingerprinter' | 'shell' | 'stateFolder'> {
  observer: Observer;
  force: AbortSignal;
  /** The address of a service that has one copy for all files. */
  sharedAddressOf: (service: Step['node']) => Address | undefined;
  /** Called when a copy is ready, or a set-up task has run. */
  onReady: (step: Step) => void;
  warn: (step: Step, message: string) => void;
}

/** One copy of each of some services, with their set-up tasks applied. */
export class Copies {
  /** The logs of the services, and of a set-up task that failed. */
  readonly logs = new Map<Step, TaskLog>();
  readonly #instances = new Map<Step['node'], { step: Step; instance: Instance }>();
  readonly #observed: { state: StepState; observed: Observed }[] = [];
  readonly #failure = new AbortController();
  #stopped?: Promise<SeenWork[]>;

  /** `label` goes into the names of the logs. */
  constructor(
    private readonly label: string,
    private readonly context: CopyContext,
  ) {}

  /** Aborts, with the error as its reason, when a copy fails to start, dies or fails to stop. */
  get failure(): AbortSignal {
    return this.#failure.signal;
  }

  get addresses(): Address[] {
    return [...this.#instances.values()].map(({ instance }) => instance.address);
  }

  addressOf(service: Step['node']): Address | undefined {
    return this.#instances.get(service)?.instance.address ?? this.context.sharedAddressOf(service);
  }

  resolverWith(own?: Step['node'], address?: Address): Resolver {
    return createResolver(this.context.build.services, (node) => (node === own ? address : this.addressOf(node)));
  }

  /** Never rejects. Call `stop` however it ends. A service in `templates` is copied from that instance. */
  async start(steps: readonly Step[], templates: ReadonlyMap<Step, Address>, cancel: AbortSignal): Promise<void> {
    const signal = AbortSignal.any([cancel, this.failure]);
    for (const step of steps) {
      try {
        signal.throwIfAborted();
        const state = await this.context.fingerprinter.stateOfCopy(step);
        await (isService(step) ? this.#startService(state, templates.get(step), signal) : this.#setUp(state, signal));
        this.context.onReady(step);
      } catch (error) {
        return this.#fail(step, error);
      }
    }
  }

  /** Never rejects. Returns what was seen of the observed services. */
  stop(): Promise<SeenWork[]> {
    return (this.#stopped ??= this.#stop());
  }

  async #stop(): Promise<SeenWork[]> {
    const { force, warn, shell } = this.context;
    for (const { step, instance } of [...this.#instances.values()].reverse()) {
      const problems = await instance.stop(force).catch((error: unknown) => this.#fail(step, error));
      for (const message of problems ?? []) warn(step, message);
    }
    for (const log of this.logs.values()) log.close();
    const works: SeenWork[] = [];
    for (const { state, observed } of this.#observed) {
      const seen = await observed
        .finish({ ...shell, ...state.declaredEnv })
        .catch((error: unknown) => this.#fail(state.step, error));
      if (seen) works.push({ state, seen });
    }
    return works;
  }

  async #startService(state: StepState, template: Address | undefined, cancel: AbortSignal): Promise<void> {
    const { observer, force, warn } = this.context;
    const { step } = state;
    const spec = this.#specOf(state);
    const observed = state.observation && (await observer.watch(state, { coverage: true }));
    if (observed) this.#observed.push({ state, observed });
    const instance = await startService({
      spec: {
        ...spec,
        options: template ? copyOptions(spec.options, template) : spec.options,
        observation: observed?.observation,
      },
      resolverWith: (self) => this.resolverWith(step.node, self),
      ...{ cancel, force, waiting: () => {}, warn: (message) => warn(step, message) },
    });
    this.#instances.set(step.node, { step, instance });
    addAbortListener(instance.failure, () => this.#fail(step, instance.failure.reason));
  }

  async #setUp(state: StepState, signal: AbortSignal): Promise<void> {
    const scope = createScope(this.#specOf(state), this.resolverWith());
    scope.log.reset();
    // Its own run in the plan has found its inputs.
    const context = { addInputs: () => {}, doNotRecord: () => {}, clearAllOutputs: () => Promise.resolve([]) };
    const { retries = 0 } = scope.options;
    for (let attempt = 0; ; attempt++) {
      try {
        await runAttempt(scope, context, signal, this.context.force);
        break;
      } catch (error) {
        if (attempt >= retries || signal.aborted) throw error;
      }
    }
    scope.log.close();
    this.logs.delete(state.step);
  }

  #specOf({ step, declaredEnv }: StepState): WorkSpec {
    const { stateFolder, shell } = this.context;
    secrets.learn(declaredEnv);
    const log = new TaskLog(stateFolder, `${this.label} ${step.name}`, () => undefined);
    this.logs.set(step, log);
    return { name: step.name, args: [], declaredEnv, log, options: step.node.options, root: step.node.folder, shell };
  }

  #fail(step: Step, error: unknown): void {
    const subject = isService(step) ? `its copy of ${step.name}` : `the set-up task ${step.name}`;
    const details = error instanceof TaskError ? error.details : {};
    this.#failure.abort(new TaskError(`${subject} failed: ${errorMessage(error)}`, details));
  }
}

/** The service's `copy` function takes the place of its start, and of all that belongs to that. */
function copyOptions({ copy, cwd, stopTimeout, failOn }: Options, template: Address): Options {
  const { host, port, ports } = template;
  const start = (ctx: ServiceContext) =>
    (copy as NonNullable<Options['copy']>)(ctx, { host, port, ports, url: urlOf(template) });
  return { start, cwd, stopTimeout, failOn, port: false, ready: { tcp: false } };
}
