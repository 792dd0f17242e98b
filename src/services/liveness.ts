import { inspectTree, isRunning, type TreeIdentity } from '../processes/members.js';
import { isPastEpoch, stillAlive, windows } from '../processes/system.js';
import { sleep } from '../support/time.js';
import type { Address } from './address.js';
import { reachPort } from './tcp-probe.js';

/** What is needed to tell whether a service is alive, when it is not a child of this process. */
export interface LivenessCheck {
  tree: TreeIdentity;
  address: Address;
  /** No process of its own serves it, as with a container. Only its port can tell. */
  handedOff: boolean;
}

export async function isAlive({ tree, address, handedOff }: LivenessCheck): Promise<boolean> {
  if ((!isPastEpoch(tree.epoch) && stillAlive(tree.known).length > 0) || isRunning(inspectTree(tree))) return true;
  // It had a process, such as one that prints a container's log, and that process ends when the service does.
  if (tree.known.length > 0) return false;
  return handedOff && (address.port === undefined || !(await reachPort(address.host, address.port)).problem);
}

/** Calls `died` if the service dies before `until` aborts. */
export async function watchLiveness(
  check: LivenessCheck,
  until: AbortSignal,
  died: (cause: string) => void,
): Promise<void> {
  while (!until.aborted) {
    // The fallback for Windows blocks this process for about a second with each check.
    await sleep(windows?.whyNoJobs ? 10_000 : check.handedOff ? 1000 : 200, until);
    if (until.aborted || (await isAlive(check))) continue;
    if (!until.aborted) died(check.handedOff ? 'its port stopped answering' : 'its processes ended');
    return;
  }
}
