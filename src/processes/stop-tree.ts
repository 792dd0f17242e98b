import { ignoreErrors } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import { findMembers, type TreeIdentity } from './members.js';
import type { ProcessId } from './platform.js';
import { stillAlive } from './system.js';

export const DEFAULT_STOP_TIMEOUT = 5000;
// A process in the middle of disk or network I/O outlasts even SIGKILL.
const KILL_TIMEOUT = 2000;

export interface StopTreeOptions {
  signal?: string;
  timeout?: number;
  /** Ends the wait for a clean exit. */
  force?: AbortSignal;
}

/** Signals every process of a tree, and kills those that miss the timeout. Returns true if none had to be killed. */
export async function stopTree(tree: TreeIdentity, options: StopTreeOptions = {}): Promise<boolean> {
  const { signal = 'SIGTERM', timeout = DEFAULT_STOP_TIMEOUT, force } = options;
  const known = [...tree.known];
  // A child that a process starts while it shuts down is signalled only after that process has exited.
  const signalUntilGone = async (name: string, deadline: number, giveUp?: AbortSignal): Promise<boolean> => {
    for (;;) {
      const members = findMembers({ ...tree, known });
      if (members.length === 0) return true;
      known.push(...members);
      for (const { pid } of members) send(pid, name);
      if (!(await waitUntilGone(members, deadline, giveUp)) || now() > deadline + KILL_TIMEOUT) return false;
    }
  };
  if (!force?.aborted && (await signalUntilGone(signal, now() + timeout, force))) return true;
  await signalUntilGone('SIGKILL', now() + KILL_TIMEOUT);
  return false;
}

export async function waitUntilGone(
  processes: readonly ProcessId[],
  deadline: number,
  giveUp?: AbortSignal,
): Promise<boolean> {
  const started = now();
  for (let left = stillAlive(processes); left.length > 0; left = stillAlive(left)) {
    if (now() >= deadline || giveUp?.aborted) return false;
    await sleep(Math.min(1 + (now() - started) / 10, 50), giveUp);
  }
  return true;
}

function send(pid: number, signal: string): void {
  ignoreErrors(() => {
    process.kill(pid, process.platform === 'win32' ? 'SIGKILL' : signal);
    // A suspended process acts on a signal only once it runs again.
    if (signal !== 'SIGKILL' && process.platform !== 'win32') process.kill(pid, 'SIGCONT');
  });
}
