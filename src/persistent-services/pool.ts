import type { Assessment } from '../freshness/step-state.js';
import type { Step } from '../graph/step.js';
import type { Instance } from '../services/instance.js';
import type { StartRequest } from '../services/start-attempt.js';

export interface Obtained {
  instance: Instance;
  reused: boolean;
}

/** Looks after services that stay up from one run to the next. */
export interface Keeper {
  /** Completes "NAME is ...". */
  readonly keptAs: 'detached' | 'kept up for the next run';
  open(): Promise<void>;
  leavesUp(service: Step): boolean;
  /** Whether to bring it up to date even if no task needs it. */
  keepsFresh(service: Step): boolean;
  isUp(name: string): boolean;
  /** Reuses the service if it is current, and starts it anew if not. `uses` has the ids of the services that it needs. */
  obtain(assessment: Assessment, request: StartRequest, uses: Record<string, string>): Promise<Obtained>;
  /** Whether this very task has already run against the service as it is. */
  isPrepared(service: Step, task: Assessment): boolean;
  notePrepared(service: Step, task: Assessment): void;
  stop(name: string): Promise<void>;
  /** Gives the names of the services that it stopped, as nothing needs them any more. */
  close(): Promise<string[]>;
}
