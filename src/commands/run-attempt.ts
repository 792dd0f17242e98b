import { addAbortListener } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import type { TaskContext, WorkContext } from '../define/context.js';
import type { Leftovers } from '../processes/leftovers.js';
import { ProcessTree } from '../processes/process-tree.js';
import { waitUntil } from '../processes/stop-tree.js';
import { TaskError } from '../support/errors.js';
import { commandLine, withArguments } from '../support/shell.js';
import { now, setTimeLimit, settlesWithin, unlessAborted } from '../support/time.js';
import { formatDuration } from '../support/words.js';
import { announceAction, checkNesting } from './nesting.js';
import { runCommand } from './run-command.js';
import { requireFolder, type Scope } from './scope.js';
import { createContext } from './task-context.js';

// Code cannot be killed. This is its time to notice the signal and clean up.
const ACTION_GRACE = 2000;
const BACKGROUND_TIMEOUT = 10_000;

/**
 * One attempt at a task's command or action. Unless it succeeds, none of its commands is left when this ends.
 * With `hasOutputs`, it waits for the task's background jobs, which may still be writing, and returns what remains.
 */
export async function runAttempt(
  scope: Scope,
  extras: Omit<TaskContext, keyof WorkContext>,
  cancel: AbortSignal,
  force: AbortSignal,
  hasOutputs = false,
): Promise<Leftovers> {
  cancel.throwIfAborted();
  const { action, timeout } = scope.options;
  const command = scope.options.command ? withArguments(scope.options.command, scope.args) : undefined;
  Object.assign(scope.env, checkNesting(scope));
  const endAction = action && announceAction(scope);
  const tree = new ProcessTree();
  const adopted = action && new ProcessTree();
  const controller = new AbortController();
  const abortListener = addAbortListener(cancel, () => controller.abort(cancel.reason));
  const timeOut = (limit: number): void =>
    controller.abort(
      new TaskError(`it timed out after ${formatDuration(limit)}`, { command: command && commandLine(command) }),
    );
  const cancelLimit = timeout === undefined ? undefined : setTimeLimit(timeout, () => timeOut(timeout));
  const work = (async () => {
    if (command) return runCommand(command, scope, tree);
    requireFolder(scope.cwd);
    const context = { ...createContext(scope, tree, controller.signal), ...extras };
    const act = (): unknown => adopted?.adopting(() => action?.(context));
    return scope.options.interactive ? act() : scope.log.capture(act);
  })();
  try {
    await unlessAborted(work, controller.signal);
    // A daemon that a finished command started may stay. A command that the action did not wait for is stopped.
    const stopped = tree.isBusy ? await tree.stop(force) : undefined;
    if (stopped?.state === 'running') throw new TaskError(stopped.problems.join('; '));
    const leftovers = hasOutputs ? await waitForBackground(tree, adopted, controller.signal) : 'nothing';
    // The timeout only ends the wait, because the command itself has succeeded.
    if (leftovers === 'background') cancel.throwIfAborted();
    tree.release();
    adopted?.release();
    return leftovers;
  } catch (error) {
    const cutShort = controller.signal.aborted;
    controller.abort(error);
    const stops = [tree, ...(cutShort && adopted ? [adopted] : [])].map((processes) => processes.stop(force));
    await settlesWithin(work, ACTION_GRACE, force);
    for (const { state, problems } of await Promise.all(stops))
      if (state !== 'stopped') void scope.log.write(`warning: ${problems.join('; ')}\n`, tree);
    await adopted?.stopWithRun();
    throw error;
  } finally {
    cancelLimit?.();
    endAction?.();
    abortListener[Symbol.dispose]();
    scope.log.flush();
  }
}

async function waitForBackground(
  tree: ProcessTree,
  adopted: ProcessTree | undefined,
  signal: AbortSignal,
): Promise<Leftovers> {
  // A process that the action has only just started is not known yet.
  if (adopted) await setImmediate();
  const find = (): Leftovers => (adopted?.hasAdoptedWork ? 'background' : tree.leftovers());
  const atFirst = find();
  if (atFirst === 'nothing') return atFirst;
  await waitUntil(() => find() !== 'background', now() + BACKGROUND_TIMEOUT, signal);
  // A job's last output may still be on its way, and its open pipe would count as a daemon.
  await tree.drain();
  return find();
}
