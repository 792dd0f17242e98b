import type { AddedInputs } from '../files/added-inputs.js';
import type { Snapshot } from '../files/snapshot.js';
import type { Step } from '../graph/step.js';
import type { Fingerprint } from './fingerprint.js';
import type { UntrackedReason } from './reasons.js';
import type { TaskRecord } from './records.js';
import type { TaskFiles } from './task-files.js';

/** What is known about a step once its dependencies have finished. */
export interface StepState {
  step: Step;
  files: TaskFiles;
  declaredEnv: Record<string, string>;
  /** The lines of its env files that may not mean what their author thinks. */
  envWarnings?: string[];
  record?: TaskRecord;
  /** An untracked service has one too, with what is known. */
  fingerprint?: Fingerprint;
  /** Missing if the step is not tracked. */
  key?: string;
  untracked?: UntrackedReason;
  inputs?: Snapshot;
  added?: AddedInputs;
  /** The latest snapshot. Once the task has finished, this goes into the fingerprints of its dependants. */
  outputs?: Snapshot;
  /** Its `onlyIf` was false. */
  skipped?: boolean;
  /** It passed, but its result cannot be reused, so its key must not stand for that result. */
  unusable?: boolean;
}
