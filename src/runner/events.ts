import type { CoverageSummary } from '../coverage/report.js';
import type { Undeclared } from '../freshness/audit.js';
import type { StaleReason } from '../freshness/reasons.js';
import type { ObservationMode } from '../freshness/step-state.js';
import type { PlanReason, Step } from '../graph/step.js';
import type { Persistence } from '../persistent-services/pool.js';
import type { TestResults } from './junit.js';

export type Outcome = 'success' | 'up-to-date' | 'from-cache' | 'skipped' | 'failed' | 'cancelled';

/** Why a step ran, or why it did not. report/reasons.ts puts it into words. */
export type Reason =
  | PlanReason
  | StaleReason
  | { id: 'unchanged' | 'condition-false' | 'finalizer-not-due' | 'service-not-needed' | 'uncaught-error' }
  | { id: 'task-failed'; task: string; message?: string }
  | { id: 'task-cancelled' | 'service-not-running'; task: string }
  | { id: 'test-files'; count: number; total: number }
  | { id: 'interrupted'; signal: string }
  | { id: 'setup-needed'; user: string; service?: string }
  | { id: 'service-reused'; persistence: Persistence }
  | { id: 'service-stays-up'; task: string; persistence: Persistence };

export interface Failure {
  /** Follows "NAME failed: ". */
  message: string;
  command?: string;
  exitCode?: number;
  /** What the user's code threw, if it did. */
  thrown?: unknown;
  /** The last lines of its output. */
  output: string;
  logFile?: string;
}

/** One test file of an isolated task. */
export interface FileResult extends Pick<Result, 'outcome' | 'reason' | 'attempts' | 'failure'> {
  /** From the task's folder. */
  path: string;
  durationMs?: number;
  /** If it failed: what its own copies of the services logged. */
  services?: { name: string; output: string }[];
}

export interface Result {
  outcome: Outcome;
  reason: Reason;
  /** Milliseconds into the run. */
  startedAt: number;
  /** For a service, the time that it took to become ready. */
  durationMs: number;
  /** It was skipped because of a failure or an interruption, so its dependants cannot run either. */
  blocked?: boolean;
  /** More than 1 if it was retried. */
  attempts?: number;
  failure?: Failure;
  /** From its `junit` file. */
  tests?: TestResults;
  /** For an isolated task. */
  files?: FileResult[];
  /** For a service: how many copies of it were started for test files. */
  copies?: number;
  url?: string;
  observation?: ObservationMode;
  /** What --audit found. */
  undeclared?: Undeclared;
  /** A service that is still up after the run. */
  detached?: boolean;
}

/**
 * Everything that a run reports. A step can finish twice: a ready service may die, and a set-up task that was up to
 * date may have to run after all.
 */
export type RunEvent =
  | { type: 'started'; step: Step; reason: Reason }
  | { type: 'waiting'; step: Step; detail: string }
  | { type: 'output'; step: Step; lines: string }
  | { type: 'finished'; step: Step; result: Result }
  | { type: 'stopped'; step: Step }
  | { type: 'notice' | 'warning'; name?: string; message: string; reason?: Reason }
  | { type: 'holding'; services: { step: Step; url?: string }[] }
  | { type: 'interrupted'; signal: string; forced: boolean };

/** It may return a promise as backpressure: no more output is sent until that settles. */
export type Listener = (event: RunEvent) => Promise<void> | undefined;

export interface RunReport {
  ok: boolean;
  durationMs: number;
  /** In the order in which they started. Unnamed stop steps are left out. */
  results: Map<Step, Result>;
  /** The signal that interrupted the run. */
  signal?: string;
  /** Errors that belong to no task. */
  errors: unknown[];
  /** What --coverage found. */
  coverage?: CoverageSummary;
}
