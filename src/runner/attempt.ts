import type { TestResults } from './junit.js';
import type { TaskLog } from '../logs/task-log.js';
import type { Step } from '../graph/step.js';

/** How far a task has come, for the report if it goes wrong. */
export interface Attempt {
  step: Step;
  signal: AbortSignal;
  reason: string;
  log?: TaskLog;
  tries?: number;
  tests?: TestResults;
}
