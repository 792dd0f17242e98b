import type { Assessment } from '../freshness/step-state.js';
import type { Step } from '../graph/step.js';
import type { DetachedRecord } from './detached-records.js';
import { DetachedServices } from './detached-services.js';
import { reuseService } from './reattach.js';
import { startService } from '../services/start-service.js';
import type { StartRequest } from '../services/start-attempt.js';
import { serviceKey, servicesToLeaveUp } from './rules.js';
import type { Keeper, Obtained } from './pool.js';
import type { RunContext } from '../runner/run-context.js';

/** A run's dealings with the services that outlive it. */
export class DetachedKeeper implements Keeper {
  readonly keptAs = 'detached';
  readonly #detached: DetachedServices;
  #leftUp = new Set<Step>();
  #found: DetachedRecord[] = [];

  constructor(private readonly run: RunContext) {
    this.#detached = new DetachedServices(run.build.root, (message) => void run.emit({ type: 'warning', message }));
  }

  async open(): Promise<void> {
    this.#found = await this.#detached.living(true);
    this.#leftUp = servicesToLeaveUp(this.run.plan, this.run.settings.detach, this.#found);
  }

  leavesUp(service: Step): boolean {
    return this.#leftUp.has(service);
  }

  keepsFresh(): boolean {
    return false;
  }

  isUp(name: string): boolean {
    return this.#detached.records.find(name) !== undefined;
  }

  async obtain(assessment: Assessment, request: StartRequest, uses: Record<string, string>): Promise<Obtained> {
    const { step, untracked } = assessment;
    const { name } = step;
    const release = await this.run.locks.acquire(name, request.cancel, () =>
      request.waiting('waiting for another run to start it'),
    );
    try {
      const key = serviceKey(assessment);
      const old = this.#detached.records.find(name);
      const requested = step.requested || this.#found.some((record) => record.name === name && record.requested);
      const current = old?.key === key && Object.entries(uses).every(([used, id]) => old.uses[used] === id);
      const rerun = this.run.settings.rerun !== 'none' && step.requested;
      const reused = old && current && !rerun ? await reuseService(request, old) : undefined;
      if (old && reused) {
        if (untracked) request.warn(`it is reused, but may be stale: ${untracked.replace(/^declares/, 'it declares')}`);
        if (requested && !old.requested) this.#detached.records.save({ ...old, requested });
        return { instance: reused, reused: true };
      }
      if (old) await this.#stop(old, current && !rerun ? 'it no longer answers' : 'it is stale');

      const instance = await startService({ ...request, detachedLabel: this.#detached.label }, old?.address);
      const { id, address } = instance;
      const startedAt = new Date().toISOString();
      try {
        this.#detached.records.save({
          version: 1,
          name,
          id,
          key,
          startedAt,
          folderId: this.#detached.folderId,
          address,
          ...instance.describe(),
          requested,
          uses,
          preparedBy: {},
        });
      } catch (error) {
        await instance.stop(request.force);
        throw error;
      }
      return { instance, reused: false };
    } finally {
      release();
    }
  }

  isPrepared(service: Step, { step, key }: Assessment): boolean {
    return key !== undefined && this.#detached.records.find(service.name)?.preparedBy[step.name] === key;
  }

  notePrepared(service: Step, { step, key }: Assessment): void {
    const record = this.#detached.records.find(service.name);
    if (record && key)
      this.#detached.records.save({ ...record, preparedBy: { ...record.preparedBy, [step.name]: key } });
  }

  async stop(name: string): Promise<void> {
    const record = this.#detached.records.find(name);
    if (record) await this.#stop(record);
  }

  /** Stops what was only up for services that have gone, or never came up. */
  async close(): Promise<string[]> {
    return this.#leftUp.size > 0 || this.#found.length > 0 ? this.#detached.stopUnused(this.run.force) : [];
  }

  async #stop(record: DetachedRecord, restartReason?: string): Promise<void> {
    if (restartReason)
      void this.run.emit({ type: 'notice', name: record.name, message: `restarting, as ${restartReason}` });
    for (const name of await this.#detached.stop(record, this.run.force)) {
      if (name !== record.name)
        void this.run.emit({ type: 'notice', name, message: `stopped, as it uses ${record.name}` });
    }
  }
}
