import type { StopReport } from '../processes/stop-recipe.js';
import { TaskError } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import type { LivenessCheck } from './liveness.js';
import { reachPort } from './tcp-probe.js';

// A program that forwards the port needs a moment to notice that the service has gone.
const PORT_CLOSE_TIMEOUT = 1000;

export class StopError extends TaskError {
  constructor(
    problems: readonly string[],
    readonly mayBeRunning: boolean,
  ) {
    super(problems.join('; '));
  }
}

/**
 * Returns the problems of a stop as warnings if the service is known to be gone. It throws if that is not known, or if
 * the stop command could not start.
 */
export async function confirmStop(
  { state, problems, isBroken }: StopReport,
  { address: { host, port }, handedOff }: Omit<LivenessCheck, 'tree'>,
): Promise<string[]> {
  if (state === 'running') throw new StopError(problems, true);
  if (state === 'unconfirmed') {
    if (port === undefined && handedOff) throw new StopError([...problems, 'it may still be running'], true);
    if (port !== undefined && (await staysOpen(host, port)))
      throw new StopError([...problems, `it was not stopped: port ${port} still accepts connections`], true);
  }
  if (isBroken) throw new StopError(problems, false);
  return problems;
}

async function staysOpen(host: string, port: number): Promise<boolean> {
  for (const deadline = now() + PORT_CLOSE_TIMEOUT; !(await reachPort(host, port)).problem; await sleep(50))
    if (now() >= deadline) return true;
  return false;
}
