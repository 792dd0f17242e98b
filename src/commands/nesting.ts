import { registry } from '../define/registry.js';
import { thisProcess } from '../processes/new-tree.js';
import { stillAlive } from '../processes/system.js';
import { digest } from '../support/digest.js';
import { TaskError } from '../support/errors.js';
import type { Scope } from './scope.js';

/** Lists the tasks and services that a process runs inside, each as `task:request:pid:startTime`. */
const CALLERS_VARIABLE = 'SLIPWAY_CALLERS';
// A task may call itself with other arguments, and come to an end. If it gets this deep, it is taken not to.
const MOST_LEVELS = 5;

const inherited = process.env[CALLERS_VARIABLE]?.split(' ').filter(Boolean) ?? [];
const runningActions = new Set<{ entry: string }>();

/** Throws if this task or service is running inside itself. Returns the variable that lets its commands tell. */
export function checkNesting(scope: Scope): Record<string, string> {
  const { args, options, env } = scope;
  const task = taskId(scope);
  const work = options.command ?? String(options.action ?? options.start);
  const request = shortDigest(JSON.stringify([work, args, [...registry.properties], env.SLIPWAY_SHARD]));
  const callers = inherited
    .map((entry) => entry.split(':'))
    .filter(([other]) => other === task)
    .map(([, request, pid, startTime]) => ({ request, pid: Number(pid), startTime: Number(startTime) }));
  // A daemon keeps the variable after the run that started it has ended.
  const living = stillAlive(callers);
  if (living.length >= MOST_LEVELS || living.some((caller) => caller.request === request))
    throw new TaskError('the run that started this one is running it too. A task cannot call itself.');
  return { [CALLERS_VARIABLE]: [...inherited, entryFor(task, request)].join(' ') };
}

/**
 * Covers the processes that an action starts without `ctx.exec`, until the returned function is called. They inherit
 * this process's variables, and so do those of other actions. The entry therefore counts only towards the depth.
 */
export function announceAction(scope: Scope): () => void {
  const action = { entry: entryFor(taskId(scope), '') };
  const publish = (): void => {
    const entries = [...inherited, ...[...runningActions].map(({ entry }) => entry)];
    if (entries.length > 0) process.env[CALLERS_VARIABLE] = entries.join(' ');
    else delete process.env[CALLERS_VARIABLE];
  };
  runningActions.add(action);
  publish();
  return () => {
    runningActions.delete(action);
    publish();
  };
}

// The path of its log is unique to the build's folder and the task's name.
function taskId({ log }: Scope): string {
  return shortDigest(log.file);
}

function entryFor(task: string, request: string): string {
  return [task, request, thisProcess().pid, thisProcess().startTime].join(':');
}

function shortDigest(text: string): string {
  return digest(text).slice(0, 12);
}
