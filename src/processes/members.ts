import { reach } from '../support/traverse.js';
import type { ProcessEntry, ProcessId } from './platform.js';
import { exists, isPastEpoch, isSameProcess, stillAlive, system, windows } from './system.js';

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

/** What a search found of a tree. */
export interface TreeState {
  members: ProcessEntry[];
  /** The ids of its own process groups that still exist. */
  groups: number[];
  /** What exists but is not in the listing, as targets for `kill`: a process id, or the negative of a group's id. */
  unlisted: number[];
  /** There is no listing at all, so a process that has left its group cannot be found. */
  listingFailed: boolean;
}

export function isRunning({ members, unlisted }: TreeState): boolean {
  return members.length > 0 || unlisted.length > 0;
}

/** Searches all processes, or only `pids`, for those of a tree. The kernel is asked about what the listing lacks. */
export function inspectTree(given: TreeIdentity, pids?: readonly number[]): TreeState {
  if (isPastEpoch(given.epoch)) return { members: [], groups: [], unlisted: [], listingFailed: false };
  const all = system.list(pids ?? system.idsStartedSince?.(given.since));
  const tree = withoutOlder(given, all);
  const sessions = tree.sessions
    .filter((leader) => all.every((entry) => entry.pid !== leader.pid || isSameProcess(entry, leader)))
    .map(({ pid }) => pid);
  const members = membersAmong(all, tree, sessions);
  const groups = windows ? [] : sessions.filter((id) => exists(-id));
  const missing = stillAlive(tree.known.filter(({ pid }) => members.every((member) => member.pid !== pid))).map(
    ({ pid }) => pid,
  );
  const unlisted = [
    ...groups.filter((id) => missing.includes(id) || all.every(({ group }) => group !== id)).map((id) => -id),
    ...new Set(missing.filter((pid) => !groups.includes(pid))),
  ];
  return { members, groups, unlisted, listingFailed: !pids && all.every(({ pid }) => pid !== process.pid) };
}

/** Once the clock has been set back, a process that reuses an id can seem to be older than the tree. */
function withoutOlder(tree: TreeIdentity, all: readonly ProcessEntry[]): TreeIdentity {
  const mayBeOurs = ({ pid }: ProcessId): boolean =>
    all.every((entry) => entry.pid !== pid || entry.startTime >= tree.since - system.startTimeSlack);
  return { ...tree, known: tree.known.filter(mayBeOurs), sessions: tree.sessions.filter(mayBeOurs) };
}

/**
 * This combines several signs, because each can be lost: a daemon leaves its session and its parent, `env -i` drops
 * the mark, and a redirection drops the pipe.
 */
function membersAmong(all: readonly ProcessEntry[], tree: TreeIdentity, sessions: readonly number[]): ProcessEntry[] {
  const candidates = all.filter(
    ({ pid, startTime, ended }) => !ended && pid !== process.pid && startTime >= tree.since - system.startTimeSlack,
  );
  const traced = (entry: ProcessEntry): boolean =>
    sessions.includes(entry.session) ||
    tree.known.some((id) => isSameProcess(entry, id)) ||
    (tree.pipes.length > 0 && system.outputPipes(entry.pid).some((pipe) => tree.pipes.includes(pipe)));
  const pids = candidates.map(({ pid }) => pid);
  const marked = new Set(windows?.inJob(candidates, tree.mark) ?? system.withEnvironment(pids, tree.mark));
  const seeds = candidates.filter((entry) => marked.has(entry.pid) || traced(entry));
  const descendants = (member: ProcessEntry): ProcessEntry[] =>
    candidates.filter(
      ({ parent, session, startTime }) =>
        (parent === member.pid || session === member.pid) && startTime >= member.startTime,
    );
  return [...reach(seeds, descendants)];
}
