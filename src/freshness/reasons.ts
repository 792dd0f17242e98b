import type { Difference } from '../files/snapshot.js';
import type { Fingerprint } from './fingerprint.js';

// report/reasons.ts puts these into words. An id may be stored in a record, so it must keep its meaning.

export type Declaration = 'inputs' | 'outputs';

/** Why a step has no key. */
export type UntrackedReason =
  | { id: 'undeclared'; missing: Declaration[] }
  | { id: 'dependency-untracked'; task: string; missing?: Declaration[] }
  | { id: 'dependency-is-stop' | 'dependency-excluded' | 'dependency-unusable'; task: string };

/** Why the result of a task's last run cannot be reused. */
export type UnusableReason =
  | { id: 'last-run-failed' | 'last-run-unfinished' | 'last-run-unrecorded' | 'restore-failed' | 'left-background-job' }
  | { id: 'service-failed' | 'followed-unusable-run'; task: string }
  | { id: 'changed-during-run'; path: string }
  | { id: 'connected'; address: string }
  | { id: 'trace-incomplete'; detail: string }
  | { id: 'not-recorded-on-request'; text: string };

/** One difference between a task's last run and now. */
export type Change =
  | ({ id: 'input' | 'output' } & Difference)
  /** Code that ran in a test file's copy of a service. */
  | { id: 'code'; path: string; name?: string; isTopLevel: boolean }
  | { id: 'fingerprint'; field: keyof Fingerprint; name?: string };

/** Why a task is not up to date. */
export type StaleReason =
  | UntrackedReason
  | UnusableReason
  | { id: 'first-run' }
  | { id: 'rerun'; flag: '--rerun' | '--rerun-tasks' | '--audit' | '--coverage' }
  | { id: 'changed'; changes: Change[] };
