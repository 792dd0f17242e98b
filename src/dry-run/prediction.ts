import type { ObservationMode } from '../freshness/step-state.js';
import type { Step } from '../graph/step.js';
import type { Reason } from '../runner/events.js';

export type Outlook = 'run' | 'up-to-date' | 'from-cache' | 'skip' | 'maybe';

/** A run's own reasons, and those that only a dry run has. */
export type PredictedReason =
  | Reason
  | { id: 'would-fail'; message: string }
  /** `soFar` is what makes it stale as the files are now. */
  | { id: 'depends-on-result'; task: string; soFar?: Reason }
  | { id: 'depends-on-start' | 'condition-asked-later' | 'detached-maybe-stale'; task: string }
  | { id: 'detached-stale' | 'finalizer-would-not-be-due' | 'service-would-not-be-needed' };

export interface PredictedFile {
  path: string;
  outlook: Outlook;
  reason: PredictedReason;
}

export interface Prediction {
  outlook: Outlook;
  reason: PredictedReason;
  observation?: ObservationMode;
  /** For an isolated task, as far as they are known. */
  files?: PredictedFile[];
}

/** In the plan's order. */
export type Predictions = Map<Step, Prediction>;
