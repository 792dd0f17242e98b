import { randomBytes } from 'node:crypto';
import { MARKS_VARIABLE, type TreeIdentity } from './members.js';
import type { ProcessId } from './platform.js';
import { system, windows } from './system.js';

let self: ProcessId | undefined;
let runMark: string | undefined;
let trees = 0;

export function thisProcess(): ProcessId {
  return (self ??= system.identify(process.pid));
}

/** The prefix of every mark in this run. Searching for it finds all the processes that the run started. */
export function markOfRun(): string {
  return (runMark ??= randomBytes(12).toString('hex'));
}

/** A tree with no process yet. `label` goes into its mark, where it can be searched for. */
export function newIdentity(label = markOfRun()): TreeIdentity {
  const mark = `${label}.${++trees}.`;
  return { mark, epoch: system.epoch(), since: thisProcess().startTime, known: [], sessions: [], pipes: [] };
}

/** A tree for which only the mark, or a prefix of it, is known. */
export function identityByMark(mark: string): TreeIdentity {
  return { ...newIdentity(), mark, since: 0 };
}

/** Returns `tree` with a newly started process added. */
export function identityOf(tree: TreeIdentity, pid: number, ownsSession: boolean, pipes?: string[]): TreeIdentity {
  const id = system.identify(pid);
  // Node makes a child's pipes from socket pairs. Any other is one that the child has opened, and may be anyone's.
  const sockets = (): string[] => system.outputPipes(pid).filter((name) => name.startsWith('socket:'));
  return {
    ...tree,
    known: [...tree.known, id],
    sessions: ownsSession && !windows ? [...tree.sessions, id] : tree.sessions,
    pipes: ownsSession ? [...tree.pipes, ...(pipes ?? sockets())] : tree.pipes,
  };
}

export function markedEnvironment(
  env: Readonly<Record<string, string | undefined>>,
  { mark }: TreeIdentity,
): Record<string, string | undefined> {
  const outer = env[MARKS_VARIABLE];
  return { ...env, [MARKS_VARIABLE]: outer ? `${outer} ${mark}` : mark };
}
