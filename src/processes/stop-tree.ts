import { ignoreErrors } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import { inspectTree, isRunning, type TreeIdentity, type TreeState } from './members.js';
import { untracked } from './own-children.js';
import type { WindowsPlatform } from './platform.js';
import { stillAlive, windows } from './system.js';

export const DEFAULT_STOP_TIMEOUT = 5000;
// A process in the middle of disk or network I/O outlasts even SIGKILL.
const KILL_TIMEOUT = 2000;

export interface StopTreeOptions {
  signal?: string;
  timeout?: number;
  /** Ends the wait for a clean exit. */
  force?: AbortSignal;
}

export interface StoppedTree extends Pick<TreeState, 'listingFailed'> {
  /** Some process missed the timeout. */
  killed: boolean;
  /** The ids of the processes and groups that are still there after SIGKILL. */
  survivors: number[];
}

/** Signals every process of a tree, and kills those that miss the timeout. */
export async function stopTree(tree: TreeIdentity, options: StopTreeOptions = {}): Promise<StoppedTree> {
  const { signal = 'SIGTERM', timeout = DEFAULT_STOP_TIMEOUT, force } = options;
  const known = [...tree.known];
  const inspect = (): TreeState => inspectTree({ ...tree, known });
  let state = inspect();
  // A child that a process starts while it shuts down is signalled only after that process has exited.
  const signalUntilGone = async (name: string, deadline: number, giveUp?: AbortSignal): Promise<void> => {
    for (let inTime = true; inTime && isRunning(state) && now() < deadline + KILL_TIMEOUT; state = inspect()) {
      const { members, unlisted } = state;
      known.push(...members);
      if (windows) windows.kill(members, unlisted, tree.mark);
      else signalTree(state, name);
      // A suspended process acts on a signal only once it runs again.
      if (name !== 'SIGKILL') signalTree(state, 'SIGCONT');
      const isGone = (): boolean =>
        stillAlive(members).length === 0 && (unlisted.length === 0 || inspect().unlisted.length === 0);
      inTime = await waitUntil(isGone, deadline, giveUp);
    }
  };
  // Returns whether the processes that could be asked ended in time. The others have no way to stop cleanly.
  const interrupt = async (platform: WindowsPlatform): Promise<boolean> => {
    const { members } = state;
    if (members.length === 0 || timeout === 0 || signal === 'SIGKILL') return true;
    known.push(...members);
    const { awaited, limit = Infinity } =
      signal === 'SIGCONT'
        ? { awaited: members }
        : await untracked(() => platform.interrupt(members, tree.mark, signal));
    const inTime = await waitUntil(() => stillAlive(awaited).length === 0, now() + Math.min(timeout, limit), force);
    state = inspect();
    return inTime || limit < timeout;
  };
  if (!force?.aborted && !windows) await signalUntilGone(signal, now() + timeout, force);
  const killed = windows && !force?.aborted ? !(await interrupt(windows)) : isRunning(state);
  await signalUntilGone('SIGKILL', now() + KILL_TIMEOUT);
  const survivors = [...state.members.map(({ pid }) => pid), ...state.unlisted.map(Math.abs)];
  return { killed, survivors: [...new Set(survivors)], listingFailed: state.listingFailed };
}

export function describeSurvivors(survivors: readonly number[]): string {
  return `${survivors.length === 1 ? 'process' : 'processes'} ${survivors.join(', ')} did not end, even after SIGKILL`;
}

/** Sends each process the signal once. Signalling whole groups also reaches the processes that the listing missed. */
export function signalTree({ members, groups, unlisted }: TreeState, signal: string): void {
  const others = members.filter(({ group }) => !groups.includes(group)).map(({ pid }) => pid);
  // This fails for a process that has just ended, or that is another user's. The next search tells which.
  for (const target of new Set([...groups.map((id) => -id), ...others, ...unlisted]))
    ignoreErrors(() => process.kill(target, signal));
}

/** Polls `condition`, less often as time passes. Returns whether it came to hold. */
export async function waitUntil(condition: () => boolean, deadline: number, giveUp?: AbortSignal): Promise<boolean> {
  const started = now();
  while (!condition()) {
    if (now() >= deadline || giveUp?.aborted) return false;
    await sleep(Math.min(1 + (now() - started) / 10, 50), giveUp);
  }
  return true;
}
