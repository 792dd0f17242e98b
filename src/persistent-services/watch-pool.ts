import { addAbortListener } from 'node:events';
import type { StepState } from '../freshness/step-state.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import type { StartRequest } from '../services/start-attempt.js';
import { startService } from '../services/start-service.js';
import { errorMessage } from '../support/errors.js';
import type { Acquired, PooledService, ServicePool } from './pool.js';
import { isCurrent } from './rules.js';

interface Kept extends PooledService {
  instance: Instance;
  /** Tells the run that is using it of its failure. Missing between runs. */
  runFailure?: AbortController;
  stopping?: Promise<void>;
}

/** The services that stay up between the runs of --watch. */
export class WatchPool implements ServicePool {
  readonly persistence = 'watch';
  readonly #kept = new Map<string, Kept>();
  /** Where each service last listened. A browser may still be pointing there. */
  readonly #addresses = new Map<string, Address>();

  constructor(
    private readonly warn: (name: string, message: string) => void,
    private readonly force: AbortSignal,
  ) {}

  get isAnyUp(): boolean {
    return this.#kept.size > 0;
  }

  /** A changed config may have dropped a service, or given its port to another. */
  async open({ steps }: Plan): Promise<void> {
    const planned = new Set(steps.filter(isService).map(({ name }) => name));
    for (const name of [...this.#kept.keys()]) if (!planned.has(name)) await this.#stopOrWarn(name);
  }

  wants(): boolean {
    return true;
  }

  startsEagerly({ name }: Step): boolean {
    return this.#addresses.has(name);
  }

  find(name: string): PooledService | undefined {
    return this.#kept.get(name);
  }

  /** An untracked service has no key, so it restarts after any edit. */
  async acquire({ step: { name }, key }: StepState, request: StartRequest, uses: Kept['uses']): Promise<Acquired> {
    const old = this.#kept.get(name);
    const isHealthy = old && !old.stopping && !old.instance.failure.aborted;
    if (isHealthy && isCurrent(old, key, uses)) return { instance: instanceForRun(old), reused: true };
    await this.stop(name);
    const kept: Kept = { instance: await startService(request, this.#addresses.get(name)), key, uses, preparedBy: {} };
    this.#kept.set(name, kept);
    this.#addresses.set(name, kept.instance.address);
    addAbortListener(kept.instance.failure, () => this.#onFailure(name, kept));
    return { instance: instanceForRun(kept), reused: false };
  }

  noteSetup(service: string, task: string, key: string): void {
    const kept = this.#kept.get(service);
    if (kept) kept.preparedBy[task] = key;
  }

  /** Stops one, after those that use it. */
  async stop(name: string): Promise<void> {
    const kept = this.#kept.get(name);
    if (kept) await (kept.stopping ??= this.#stop(name, kept));
  }

  close(): Promise<string[]> {
    return Promise.resolve([]);
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#kept.keys()].map((name) => this.#stopOrWarn(name)));
  }

  /** For a stop that belongs to no step, and so has none to fail. */
  #stopOrWarn(name: string): Promise<void> {
    const isFirst = !this.#kept.get(name)?.stopping;
    return this.stop(name).catch((error: unknown) => {
      if (isFirst) this.warn(name, `its stop failed: ${errorMessage(error)}`);
    });
  }

  async #stop(name: string, { instance }: Kept): Promise<void> {
    const users = [...this.#kept].filter(([, { uses }]) => uses[name] === instance.id);
    await Promise.all(users.map(([user]) => this.#stopOrWarn(user)));
    const warnings = await instance.stop(this.force).finally(() => this.#kept.delete(name));
    for (const message of warnings) this.warn(name, message);
  }

  #onFailure(name: string, { instance, runFailure }: Kept): void {
    if (runFailure) runFailure.abort(instance.failure.reason);
    else this.warn(name, `${errorMessage(instance.failure.reason)}. It starts again after the next edit.`);
  }
}

function instanceForRun(kept: Kept): Instance {
  const { signal } = (kept.runFailure = new AbortController());
  return { ...kept.instance, failure: signal, leave: () => (kept.runFailure = undefined) };
}
