import type { Snapshot } from '../files/snapshot.js';
import type { Step } from '../graph/step.js';
import type { Trace } from '../tracing/trace.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import type { Fingerprint } from './fingerprint.js';
import type { UntrackedReason } from './reasons.js';
import type { TaskRecord } from './records.js';
import type { Outputs, TaskFiles } from './task-files.js';
import type { Tools } from './task-tools.js';

/** How a step with `observe` is tracked. */
export interface ObservationMode {
  tracesFiles: boolean;
  /** Set if its reads cannot all be seen. Every file of its package then counts. */
  fallback?: 'turned-off' | 'windows' | 'not-installed' | 'self-check-failed' | 'stays-up' | 'runs-code';
}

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
  tools?: Tools;
  discovered?: DiscoveredInputs;
  observation?: ObservationMode;
  /** Adds what the fallback would count, for a trace that turns out to lack some reads. */
  widen?: (trace: Trace) => Promise<void>;
  /** The observed services that its result depends on, and the tasks through which it does. */
  observedBehind?: StepState[];
  /** What those services read. The paths are from the build's root. */
  serviceInputs?: DiscoveredInputs;
  /** It may have written more than its outputs, so its dependants need its key too. */
  hasUnknownOutputs?: boolean;
  /** The latest snapshot. Once the task has finished, this goes into the fingerprints of its dependants. */
  outputs?: Outputs;
  /**
   * A set-up task that runs again with the same key may write other bytes, such as the time. Its dependants then keep
   * this digest of its earlier outputs. Otherwise each of them would make the others stale, without end.
   */
  standsFor?: string;
  /** For an isolated task: the files that its result covers. */
  testFiles?: string[];
  /** Its `onlyIf` was false. */
  skipped?: boolean;
  /** It passed, but its result cannot be reused, so its key must not stand for that result. */
  unusable?: boolean;
}
