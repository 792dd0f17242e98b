import type { Accesses } from '../observation/accesses.js';
import type { FolderTree } from '../observation/folder-tree.js';
import type { GitFiles, KnownToGit } from '../observation/git-files.js';
import type { Observation } from '../tracing/observation.js';
import type { StepState } from './step-state.js';

/** One attempt at a task, or one life of a service. */
export interface Work {
  state: StepState;
  /** The other work that ran at the same time. */
  beside: Set<Work>;
  /** Set if it shares git's answers with other work. */
  knownToGit?: KnownToGit;
  /** Missing unless it is observed. */
  session?: Session;
}

export interface Session {
  observation: Observation;
  tracesFiles: boolean;
  startedAt: number;
  before: FolderTree;
  git?: GitFiles;
  /** Resolves when `accesses` is set. */
  traced: Promise<void>;
  markTraced: () => void;
  accesses?: Accesses;
}
