import { findMembers, type TreeIdentity } from '../processes/members.js';
import { stillAlive } from '../processes/system.js';
import { sleep } from '../support/time.js';
import type { Address } from './address.js';
import { reachPort } from './tcp-probe.js';

/** What shows that a service lives, where it is no child of this process. */
export interface Pulse {
  tree: TreeIdentity;
  address: Address;
  /** No process of its own serves it, as with a container. Only its port can tell. */
  handedOff: boolean;
}

export async function isAlive({ tree, address, handedOff }: Pulse): Promise<boolean> {
  if (stillAlive(tree.known).length > 0 || findMembers(tree).length > 0) return true;
  // A process that only follows it, as one does a container, ends when it does.
  if (tree.known.length > 0) return false;
  return handedOff && (address.port === undefined || !(await reachPort(address.host, address.port)).problem);
}

/** Calls `died` if the service dies before `until` aborts. */
export async function watchPulse(pulse: Pulse, until: AbortSignal, died: (cause: string) => void): Promise<void> {
  while (!until.aborted) {
    await sleep(pulse.handedOff ? 1000 : 200, until);
    if (until.aborted || (await isAlive(pulse))) continue;
    if (!until.aborted) died(pulse.handedOff ? 'its port stopped answering' : 'its processes ended');
    return;
  }
}
