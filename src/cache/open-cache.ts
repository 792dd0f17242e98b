import type { Variables } from '../commands/variables.js';
import type { StateFolder } from '../files/state-folder.js';
import type { Build } from '../graph/build.js';
import { BuildCache } from './build-cache.js';
import { LocalStore } from './local-store.js';
import { printableMessage } from './printable.js';
import { RemoteStore } from './remote/remote-store.js';
import { remoteSettings } from './remote/settings.js';
import type { Warn } from './store.js';

/** Touches neither the disk nor the network. Throws where the remote cache's settings are wrong. */
export function openCache(
  build: Pick<Build, 'cacheMaxBytes' | 'remoteCache'>,
  state: StateFolder,
  variables: Readonly<Variables>,
  report: Warn,
): BuildCache {
  const warn: Warn = (taskName, message) => report(taskName, printableMessage(message));
  const local = new LocalStore(state, build.cacheMaxBytes, warn, variables.SLIPWAY_CACHE_DIR);
  const settings = remoteSettings(build.remoteCache ?? {}, variables);
  return new BuildCache(local, settings && new RemoteStore(settings, local, warn), state, warn);
}
