import { now } from '../support/time.js';
import { inspectTree, type TreeIdentity } from './members.js';
import { exists, system, windows } from './system.js';

// No system uses up all its process ids in this time, so every process of a younger tree has a later id than its first.
const SHORT_LIFE = 1000;

/** What remains of a finished command: nothing, a job in the command's own session, or a daemon that has left it. */
export type Leftovers = 'nothing' | 'background' | 'daemon';

/** `startedAt` is when the tree's first process started. `holdsOutput` means that one of its pipes is still open. */
export function findLeftovers(tree: TreeIdentity, startedAt: number, holdsOutput: boolean): Leftovers {
  const [first] = tree.known;
  if (!first) return 'nothing';
  const sessions = tree.sessions.map(({ pid }) => pid);
  const hasGroup = sessions.some((id) => exists(-id));
  const isSuspect = hasGroup || holdsOutput;
  // Windows has no sessions. A background job there keeps the command's output open, and a daemon does not.
  if (windows) {
    if (holdsOutput) return 'background';
    return !windows.whyNoJobs && inspectTree(tree).members.length > 0 ? 'daemon' : 'nothing';
  }
  // Without /proc, a search takes a process of its own, which is too slow for every task.
  if (!isSuspect && !system.idsAfter) return 'nothing';
  const recent = !isSuspect && now() - startedAt < SHORT_LIFE ? system.idsAfter?.(first.pid) : undefined;
  if (recent?.length === 0) return 'nothing';
  const { members, unlisted } = inspectTree(tree, recent);
  if (members.length === 0 && unlisted.length === 0) return holdsOutput ? 'daemon' : 'nothing';
  // An interactive command has no session of its own, but shares this process's.
  if (sessions.length < tree.known.length) sessions.push(...system.list([process.pid]).map(({ session }) => session));
  return unlisted.length > 0 || members.some(({ session }) => sessions.includes(session)) ? 'background' : 'daemon';
}
