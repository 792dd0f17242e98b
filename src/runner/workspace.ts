import type { BuildCache } from '../cache/build-cache.js';
import { openCache } from '../cache/open-cache.js';
import { takeRemoteVariables } from '../cache/remote/variables.js';
import type { Warn } from '../cache/store.js';
import type { Shard } from '../define/context.js';
import type { Variables } from '../commands/variables.js';
import { StateFolder } from '../files/state-folder.js';
import { Assessor, type Rerun } from '../freshness/fingerprinter.js';
import { TaskRecords } from '../freshness/records.js';
import type { Build } from '../graph/build.js';

export interface RunSettings {
  jobs: number;
  continueAfterFailure: boolean;
  rerun: Rerun;
  useCache: boolean;
  detach: boolean;
  shard?: Shard;
  /** Sends what up-to-date and restored tasks printed when they ran. */
  replayOutput: boolean;
  /** Standard output carries a document, so an interactive task gets standard error in its place. */
  stdoutIsTaken?: boolean;
}

/** What a plan and a run both work with. */
export interface Workspace {
  build: Build;
  /** The variables that tasks inherit. A copy, so that no action changes them for others. */
  shell: Readonly<Variables>;
  state: StateFolder;
  records: TaskRecords;
  assessor: Assessor;
  cache?: BuildCache;
}

export function openWorkspace(build: Build, settings: RunSettings, warn: Warn): Workspace {
  // First, and with --no-cache too, so that no task inherits a credential.
  const remoteVariables = takeRemoteVariables();
  const shell = { ...process.env };
  const state = new StateFolder(build.root);
  const records = new TaskRecords(state);
  const cache = settings.useCache ? openCache(build, state, { ...shell, ...remoteVariables }, warn) : undefined;
  return { build, shell, state, records, cache, assessor: new Assessor(build, records, shell, settings) };
}
