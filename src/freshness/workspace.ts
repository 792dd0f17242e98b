import { BuildCache } from '../cache/build-cache.js';
import { LocalStore } from '../cache/local-store.js';
import { printableMessage } from '../cache/printable.js';
import { RemoteStore } from '../cache/remote/remote-store.js';
import { remoteSettings } from '../cache/remote/settings.js';
import { takeRemoteVariables } from '../cache/remote/variables.js';
import type { Warn } from '../cache/store.js';
import type { Shard } from '../define/context.js';
import { StateFolder } from '../files/state-folder.js';
import type { Build } from '../graph/build.js';
import type { Plan } from '../graph/step.js';
import { TaskLocks } from '../processes/task-locks.js';
import type { Variables } from '../support/shell.js';
import { Toolchain } from '../toolchain/toolchain.js';
import { Fingerprinter } from './fingerprinter.js';
import { TaskRecords } from './records.js';

/** Prints a message, under a task's name if it has one. */
export type Notify = (type: 'warning' | 'notice', taskName: string | undefined, message: string) => void;

/** A build with its stored state. A run and a dry run each open one. */
export interface Workspace {
  build: Build;
  /** The variables that tasks inherit. It is a copy, so that no action can change them for other tasks. */
  shell: Readonly<Variables>;
  stateFolder: StateFolder;
  records: TaskRecords;
  locks: TaskLocks;
  fingerprinter: Fingerprinter;
  /** Missing with --no-cache. */
  cache?: BuildCache;
}

/** Touches neither the disk nor the network. Throws if the settings of the remote cache are wrong. */
export function openWorkspace(
  build: Build,
  plan: Plan,
  settings: { useCache: boolean; shard?: Shard },
  notify: Notify,
): Workspace {
  // This comes first, even with --no-cache, so that no task inherits a credential.
  const remoteVariables = takeRemoteVariables();
  const shell = { ...process.env };
  const stateFolder = new StateFolder(build.root);
  const records = new TaskRecords(stateFolder);
  const toolchain = new Toolchain(build.root, stateFolder, (message) => notify('warning', undefined, message));
  const fingerprinter = new Fingerprinter(build, plan, records, toolchain, shell, settings.shard);
  const warn: Warn = (taskName, message) => notify('warning', taskName, message);
  const cache = settings.useCache ? openCache(build, stateFolder, { ...shell, ...remoteVariables }, warn) : undefined;
  return { build, shell, stateFolder, records, fingerprinter, cache, locks: new TaskLocks(stateFolder) };
}

export function openCache(
  build: Pick<Build, 'cacheMaxBytes' | 'remoteCache'>,
  stateFolder: StateFolder,
  variables: Readonly<Variables>,
  report: Warn,
): BuildCache {
  const warn: Warn = (taskName, message) => report(taskName, printableMessage(message));
  const local = new LocalStore(stateFolder, build.cacheMaxBytes, warn, variables.SLIPWAY_CACHE_DIR);
  const settings = remoteSettings(build.remoteCache ?? {}, variables);
  return new BuildCache(local, settings && new RemoteStore(settings, local, warn), stateFolder, warn);
}
