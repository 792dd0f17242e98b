import { TaskError } from '../support/errors.js';
import type { DetachedRecord } from './detached-records.js';
import { pulseOf } from './detached-services.js';
import type { Instance } from '../services/instance.js';
import { findListener } from '../services/listener.js';
import { followLogFile } from '../services/log-follower.js';
import { OutputWatch } from '../services/output-watch.js';
import { watchPulse } from '../services/liveness.js';
import { waitUntilReady } from '../services/readiness.js';
import { serviceScope, type StartRequest } from '../services/start-attempt.js';

const PATIENCE = 3000;

/** Takes up a detached service for this run, if it is still ready. */
export async function reuseService(request: StartRequest, record: DetachedRecord): Promise<Instance | undefined> {
  const { id, address, recipe, handedOff } = record;
  const { ready = {}, failOn } = request.assignment.options;
  const scope = serviceScope(request, address, id);
  const signal = AbortSignal.any([request.cancel, AbortSignal.timeout(Math.min(ready.timeout ?? PATIENCE, PATIENCE))]);
  const vetListener = (port: number): Promise<{ forwarded: boolean }> =>
    Promise.resolve({ forwarded: handedOff && findListener(port, []).forwarded });
  try {
    await waitUntilReady({ ready, address, scope, signal, progress() {}, vetListener });
  } catch {
    request.cancel.throwIfAborted();
    return undefined;
  }

  const failure = new AbortController();
  const over = new AbortController();
  const fail = (cause: string): void => failure.abort(new TaskError(cause));
  scope.log.observer = new OutputWatch({ failOn }, fail).observe;
  const stopFollowing = followLogFile(scope.log);
  void watchPulse(pulseOf(record), over.signal, (cause) => fail(`it died while in use: ${cause}`));
  const leave = (): void => {
    over.abort();
    stopFollowing();
  };
  // Only its record can stop it, so that its users stop first.
  const stop = (): Promise<string[]> => Promise.resolve(leave()).then(() => []);
  return { id, address, log: scope.log, failure: failure.signal, leave, stop, describe: () => ({ recipe, handedOff }) };
}
