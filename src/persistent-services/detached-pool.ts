import type { StepState } from '../freshness/step-state.js';
import type { Rerun } from '../freshness/up-to-date.js';
import type { Notify, Workspace } from '../freshness/workspace.js';
import type { Plan, Step } from '../graph/step.js';
import type { StartRequest } from '../services/start-attempt.js';
import { startService } from '../services/start-service.js';
import { errorMessage, TaskError } from '../support/errors.js';
import type { DetachedRecord } from './detached-records.js';
import { DetachedServices, type StopResults } from './detached-services.js';
import type { Acquired, PooledService, ServicePool } from './pool.js';
import { reattach } from './reattach.js';
import { canReuseDetached, detachedKey, servicesToLeaveUp } from './rules.js';

/** The detached services, as one run uses them. */
export class DetachedPool implements ServicePool {
  readonly persistence = 'detached';
  readonly #detached: DetachedServices;
  #wanted = new Set<Step>();
  #foundAtStart: DetachedRecord[] = [];

  constructor(
    private readonly workspace: Pick<Workspace, 'build' | 'locks'>,
    private readonly settings: { detach: boolean; rerun: Rerun },
    private readonly notify: Notify,
    private readonly force: AbortSignal,
  ) {
    this.#detached = new DetachedServices(workspace.build.root, (message) => notify('warning', undefined, message));
  }

  async open(plan: Plan): Promise<void> {
    this.#foundAtStart = await this.#detached.living(true);
    this.#wanted = servicesToLeaveUp(plan, this.settings.detach, this.#foundAtStart);
  }

  wants(service: Step): boolean {
    return this.#wanted.has(service);
  }

  startsEagerly(): boolean {
    return false;
  }

  find(name: string): DetachedRecord | undefined {
    return this.#detached.records.find(name);
  }

  async acquire(state: StepState, request: StartRequest, uses: PooledService['uses']): Promise<Acquired> {
    const { name } = state.step;
    const { records, label, folderId } = this.#detached;
    const announce = (): void => request.waiting('waiting for another run to start it');
    const unlock = await this.workspace.locks.acquire(name, request.cancel, announce);
    try {
      const old = this.find(name);
      const requested =
        state.step.requested || this.#foundAtStart.some((found) => found.name === name && found.requested);
      if (old) {
        const isCurrent = canReuseDetached(old, state, uses, this.settings.rerun);
        const instance = isCurrent && (await reattach(request, old));
        if (instance && requested && !old.requested) records.save({ ...old, requested });
        if (instance) return { instance, reused: true };
        this.notify('notice', name, `restarting, because ${isCurrent ? 'it no longer answers' : 'it is stale'}`);
        await this.#stop(old);
      }
      const instance = await startService({ ...request, detachedLabel: label }, old?.address);
      const { id, address } = instance;
      const about = { name, id, key: detachedKey(state), startedAt: new Date().toISOString(), folderId, address };
      try {
        records.save({ version: 1, ...about, ...instance.describe(), requested, uses, preparedBy: {} });
      } catch (error) {
        await instance.stop(request.force).catch((stopError: unknown) => request.warn(errorMessage(stopError)));
        throw error;
      }
      return { instance, reused: false };
    } finally {
      unlock();
    }
  }

  noteSetup(service: string, task: string, key: string): void {
    const record = this.find(service);
    if (record) this.#detached.records.save({ ...record, preparedBy: { ...record.preparedBy, [task]: key } });
  }

  async stop(name: string): Promise<void> {
    const record = this.find(name);
    if (record) await this.#stop(record);
  }

  async close(): Promise<string[]> {
    if (this.#wanted.size === 0 && this.#foundAtStart.length === 0) return [];
    return stoppedOrThrow(await this.#detached.stopUnused(this.force));
  }

  async #stop(record: DetachedRecord): Promise<void> {
    const results = await this.#detached.stop([record], this.force);
    for (const name of results.stopped) {
      if (name !== record.name) this.notify('notice', name, `stopped, because it uses ${record.name}`);
    }
    stoppedOrThrow(results);
  }
}

function stoppedOrThrow({ stopped, failures }: StopResults): string[] {
  if (failures.length === 0) return stopped;
  throw new TaskError(failures.map(({ name, message }) => `the stop of ${name} failed: ${message}`).join('\n'));
}
