import type { Step } from '../graph/step.js';
import type { AddedInputs } from '../files/added-inputs.js';
import type { KeyParts } from './fingerprint.js';
import type { TaskRecord } from './records.js';
import type { Snapshot } from '../files/snapshot.js';
import type { TaskFiles } from './task-files.js';

/** What is known about a step once its dependencies have finished. */
export interface Assessment {
  step: Step;
  files: TaskFiles;
  declaredEnv: Record<string, string>;
  record?: TaskRecord;
  parts: KeyParts;
  /** Missing where the step is not tracked. */
  key?: string;
  /** What it lacks to be tracked. */
  untracked?: string;
  /** Their digests, by name. */
  lockfiles?: Record<string, string>;
  inputs?: Snapshot;
  added?: AddedInputs;
  /** As last seen. For a task that has finished, what its dependants' keys are made from. */
  outputs?: Snapshot;
  /** Its `onlyIf` was false. */
  skipped?: boolean;
  /** It passed, but its key does not tell what it ran on. */
  doubted?: boolean;
}

/** Whether a task has to run, and why. */
export type Verdict = { upToDate: true } | { upToDate: false; reason: string; mayRestore: boolean; forced?: boolean };
