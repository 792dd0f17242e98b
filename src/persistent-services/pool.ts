import type { StepState } from '../freshness/step-state.js';
import type { Plan, Step } from '../graph/step.js';
import type { Instance } from '../services/instance.js';
import type { StartRequest } from '../services/start-attempt.js';

/** How a service outlives a run: after the process has ended, or until the next run of --watch. */
export type Persistence = 'detached' | 'watch';

/** A service that an earlier run left up. */
export interface PooledService {
  key?: string;
  /** The ids of the services that it was started against, by name. */
  uses: Record<string, string>;
  /** The keys of the set-up tasks that have run against it, by name. */
  preparedBy: Record<string, string>;
}

export interface Acquired {
  instance: Instance;
  reused: boolean;
}

/** Holds services that stay up from one run to the next. */
export interface ServicePool {
  readonly persistence: Persistence;
  open(plan: Plan): Promise<void>;
  /** Whether this pool is to keep the service up after the run. */
  wants(service: Step): boolean;
  /** Whether to bring the service up to date even if no task needs it. */
  startsEagerly(service: Step): boolean;
  find(name: string): PooledService | undefined;
  /** Reuses the service if it is current, and starts it anew if not. */
  acquire(service: StepState, request: StartRequest, uses: PooledService['uses']): Promise<Acquired>;
  noteSetup(service: string, task: string, key: string): void;
  /** Throws if the stop fails. */
  stop(name: string): Promise<void>;
  /** Stops the services that nothing needs any more, and returns their names. */
  close(): Promise<string[]>;
}
