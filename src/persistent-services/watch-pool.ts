import { addAbortListener } from 'node:events';
import type { Listener } from '../runner/events.js';
import type { Keeper, Obtained } from './pool.js';
import type { Assessment } from '../freshness/step-state.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Address } from '../services/address.js';
import type { Instance } from '../services/instance.js';
import { startService } from '../services/start-service.js';
import type { StartRequest } from '../services/start-attempt.js';
import { errorMessage } from '../support/errors.js';

interface Kept {
  instance: Instance;
  /** Missing where it is not tracked, so that any edit may concern it. */
  key?: string;
  uses: Record<string, string>;
  preparedBy: Map<string, string | undefined>;
  /** The run that is using it hears of its failure through this. */
  lentTo?: AbortController;
  stopping?: Promise<void>;
}

/** The services that stay up between the runs of --watch. */
export class KeptServices implements Keeper {
  readonly keptAs = 'kept up for the next run';
  readonly #kept = new Map<string, Kept>();
  /** Where each service last listened. A browser may still be pointing there. */
  readonly #addresses = new Map<string, Address>();
  #planned = new Set<string>();

  constructor(
    private readonly emit: Listener,
    private readonly force: AbortSignal,
  ) {}

  get isAnyUp(): boolean {
    return this.#kept.size > 0;
  }

  forPlan({ steps }: Plan): this {
    this.#planned = new Set(steps.filter(isService).map(({ name }) => name));
    return this;
  }

  /** A changed config may have dropped a service, or given its port to another. */
  async open(): Promise<void> {
    for (const name of [...this.#kept.keys()]) if (!this.#planned.has(name)) await this.stop(name);
  }

  leavesUp(): boolean {
    return true;
  }

  keepsFresh({ name }: Step): boolean {
    return this.#addresses.has(name);
  }

  isUp(name: string): boolean {
    return this.#kept.has(name);
  }

  async obtain(
    { step: { name }, key }: Assessment,
    request: StartRequest,
    uses: Record<string, string>,
  ): Promise<Obtained> {
    const old = this.#kept.get(name);
    const healthy = old && !old.stopping && !old.instance.failure.aborted;
    if (healthy && key && old.key === key && JSON.stringify(old.uses) === JSON.stringify(uses)) {
      return { instance: lend(old), reused: true };
    }
    await this.stop(name);
    const instance = await startService(request, this.#addresses.get(name));
    const kept: Kept = { instance, key, uses, preparedBy: new Map() };
    this.#kept.set(name, kept);
    this.#addresses.set(name, instance.address);
    const lent = lend(kept);
    addAbortListener(instance.failure, () => this.#onFailure(name, kept));
    return { instance: lent, reused: false };
  }

  isPrepared(service: Step, { step, key }: Assessment): boolean {
    return key !== undefined && this.#kept.get(service.name)?.preparedBy.get(step.name) === key;
  }

  notePrepared(service: Step, { step, key }: Assessment): void {
    this.#kept.get(service.name)?.preparedBy.set(step.name, key);
  }

  /** Stops one, after those that use it. */
  stop(name: string): Promise<void> {
    const kept = this.#kept.get(name);
    if (!kept) return Promise.resolve();
    return (kept.stopping ??= (async () => {
      const users = [...this.#kept].filter(([, { uses }]) => uses[name] === kept.instance.id);
      await Promise.all(users.map(([user]) => this.stop(user)));
      for (const message of await kept.instance.stop(this.force)) void this.emit({ type: 'warning', name, message });
      this.#kept.delete(name);
    })());
  }

  close(): Promise<string[]> {
    return Promise.resolve([]);
  }

  async stopAll(): Promise<void> {
    await Promise.all([...this.#kept.keys()].map((name) => this.stop(name)));
  }

  #onFailure(name: string, kept: Kept): void {
    const reason: unknown = kept.instance.failure.reason;
    if (kept.lentTo) return kept.lentTo.abort(reason);
    void this.emit({ type: 'warning', name, message: `${errorMessage(reason)}. It starts again after the next edit.` });
  }
}

function lend(kept: Kept): Instance {
  const { signal } = (kept.lentTo = new AbortController());
  return { ...kept.instance, failure: signal, leave: () => (kept.lentTo = undefined) };
}
