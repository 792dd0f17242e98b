import { TaskError } from '../support/errors.js';
import { setTimeLimit } from '../support/time.js';
import type { DetachedRecord } from './detached-records.js';
import { livenessCheckOf } from './detached-services.js';
import type { Instance } from '../services/instance.js';
import { findListener } from '../services/listener.js';
import { followLogFile } from '../services/log-follower.js';
import { OutputWatch } from '../services/output-watch.js';
import { watchLiveness } from '../services/liveness.js';
import { waitUntilReady } from '../services/readiness.js';
import { serviceScope, type StartRequest } from '../services/start-attempt.js';

const READY_TIMEOUT = 3000;

/** Lets this run use a detached service. Returns nothing if the service is no longer ready. */
export async function reattach(request: StartRequest, record: DetachedRecord): Promise<Instance | undefined> {
  const { id, address, recipe, handedOff } = record;
  const { ready = {}, failOn } = request.spec.options;
  const scope = serviceScope(request, address, id);
  // Node 20 may collect an `AbortSignal.timeout` that only `AbortSignal.any` refers to, and it then never fires.
  const late = new AbortController();
  const cancelLimit = setTimeLimit(Math.min(ready.timeout ?? READY_TIMEOUT, READY_TIMEOUT), () => late.abort());
  const signal = AbortSignal.any([request.cancel, late.signal]);
  const verifyListener = (port: number): Promise<{ forwarded: boolean }> =>
    Promise.resolve({ forwarded: handedOff && findListener(port, []).forwarded });
  try {
    await waitUntilReady({ ready, address, scope, signal, progress() {}, verifyListener });
  } catch {
    request.cancel.throwIfAborted();
    return undefined;
  } finally {
    cancelLimit();
  }

  const failure = new AbortController();
  const over = new AbortController();
  const fail = (cause: string): void => failure.abort(new TaskError(cause));
  scope.log.observer = new OutputWatch({ failOn }, fail).observe;
  const stopFollowing = followLogFile(scope.log);
  void watchLiveness(livenessCheckOf(record), over.signal, (cause) => fail(`it died while in use: ${cause}`));
  const leave = (): void => {
    over.abort();
    stopFollowing();
  };
  // The pool stops it through its record, so that its users stop first.
  const stop = (): Promise<string[]> => Promise.resolve(leave()).then(() => []);
  return { id, address, log: scope.log, failure: failure.signal, leave, stop, describe: () => ({ recipe, handedOff }) };
}
