import type { TestResults } from './junit.js';
import type { Step } from '../graph/step.js';

export type Outcome = 'success' | 'up-to-date' | 'from-cache' | 'skipped' | 'failed' | 'cancelled';

export interface Failure {
  /** Follows "NAME failed: ". */
  message: string;
  command?: string;
  exitCode?: number;
  /** What was thrown, where a user's code threw it. */
  thrown?: unknown;
  /** The last lines of its output. */
  output: string;
  logFile?: string;
}

export interface Result {
  outcome: Outcome;
  /** Why it ran, or why it did not. */
  reason: string;
  /** Milliseconds into the run. */
  startedAt: number;
  /** For a service, the time that it took to become ready. */
  durationMs: number;
  /** Skipped because of a failure or an interruption, so what depends on it cannot run either. */
  blocked?: boolean;
  /** More than 1 where it was retried. */
  tries?: number;
  failure?: Failure;
  /** From its `junit` file. */
  tests?: TestResults;
  url?: string;
  /** A service that is still up after the run. */
  detached?: boolean;
}

/** All that the engine tells the world. A step can finish again: a ready service may die, and an up-to-date migration may have to run after all. */
export type RunEvent =
  | { type: 'started'; step: Step; reason: string }
  | { type: 'waiting'; step: Step; detail: string }
  | { type: 'output'; step: Step; lines: string }
  | { type: 'finished'; step: Step; result: Result }
  | { type: 'stopped'; step: Step }
  | { type: 'notice' | 'warning'; name?: string; message: string }
  | { type: 'holding'; services: { step: Step; url?: string }[] }
  | { type: 'interrupted'; signal: string; forced: boolean };

/** A promise asks that no more output be sent until it settles. */
export type Listener = (event: RunEvent) => Promise<void> | undefined;

export interface RunReport {
  ok: boolean;
  durationMs: number;
  /** In the order in which they started. Unnamed stop steps are left out. */
  results: Map<Step, Result>;
  /** The signal that interrupted the run. */
  signal?: string;
  /** Errors that belong to no one task. */
  errors: unknown[];
}
