import { reach } from '../support/traverse.js';
import type { ProcessEntry, ProcessId } from './platform.js';
import { isSameProcess, system } from './system.js';

/** Holds one mark for each process tree that a process belongs to. A run inside a task adds its own mark. */
export const MARKS_VARIABLE = 'SLIPWAY_PROCESS_MARKS';

/** What is needed to find a task's or a service's processes. The records of detached services store these fields. */
export interface TreeIdentity {
  /** A random text that its processes inherit in their environment. */
  mark: string;
  epoch: string;
  /** None of its processes started before this. */
  since: number;
  /** Processes that are, or once were, in it. */
  known: ProcessId[];
  /** Sessions whose leader was alive a moment ago, so that their ids cannot have been reused yet. */
  sessions: ProcessId[];
  pipes: string[];
}

/**
 * Finds the running processes of a tree. It combines several signs, because each can be lost: a daemon leaves its
 * session and its parent, `env -i` drops the mark, and a redirection drops the pipe.
 */
export function findMembers(tree: TreeIdentity): ProcessEntry[] {
  if (tree.epoch !== system.epoch()) return [];
  const all = system.list();
  const candidates = all.filter(
    ({ pid, startTime }) => pid !== process.pid && startTime >= tree.since - system.startTimeSlack,
  );
  const sessions = tree.sessions
    .filter((leader) => all.every((entry) => entry.pid !== leader.pid || isSameProcess(entry, leader)))
    .map(({ pid }) => pid);
  const traced = (entry: ProcessEntry): boolean =>
    sessions.includes(entry.session) ||
    tree.known.some((id) => isSameProcess(id, entry)) ||
    (tree.pipes.length > 0 && system.outputPipes(entry.pid).some((pipe) => tree.pipes.includes(pipe)));
  const pids = candidates.map(({ pid }) => pid);
  const marked = new Set(system.withEnvironment(pids, tree.mark));
  const seeds = candidates.filter((entry) => marked.has(entry.pid) || traced(entry));
  const descendants = (member: ProcessEntry): ProcessEntry[] =>
    candidates.filter(
      ({ parent, session, startTime }) =>
        (parent === member.pid || session === member.pid) && startTime >= member.startTime,
    );
  return [...reach(seeds, descendants)];
}
