import { spawn } from 'node:child_process';
import { errorMessage } from '../support/errors.js';
import { commandLine } from '../support/shell.js';
import { now, settlesWithin } from '../support/time.js';
import { formatDuration } from '../support/words.js';
import { inspectTree, type TreeIdentity } from './members.js';
import { identityOf, markedEnvironment, newIdentity } from './new-tree.js';
import { DEFAULT_STOP_TIMEOUT, stopTree, waitUntil } from './stop-tree.js';
import { stillAlive } from './system.js';

// Cutting `docker compose down` short would leave containers behind.
const DEFAULT_STOP_COMMAND_TIMEOUT = 30_000;
const GRACE_AFTER_STOP_COMMAND = 1000;

export interface StopCommand {
  command: string | readonly string[];
  cwd: string;
  env: Record<string, string | undefined>;
}

/** How to stop a service or task without its config. The watchdog and the records of detached services store it. */
export interface StopRecipe {
  tree: TreeIdentity;
  signal?: string;
  timeout?: number;
  stopCommand?: StopCommand;
  /** Runs after the processes have exited, to stop what they started through another program. It may fail. */
  afterwards?: StopCommand;
}

/** Runs the stop commands and stops the processes. Returns a message for each problem. */
export async function followRecipe(
  recipe: StopRecipe,
  force?: AbortSignal,
  write: (output: Buffer) => void = () => {},
): Promise<string[]> {
  const { signal, timeout = DEFAULT_STOP_TIMEOUT, stopCommand } = recipe;
  const problems: string[] = [];
  let { tree } = recipe;
  let timeLeft = timeout;
  if (stopCommand) {
    const { members } = inspectTree(tree);
    const started = now();
    const problem = await runStopCommand(stopCommand, recipe.timeout ?? DEFAULT_STOP_COMMAND_TIMEOUT, force, write);
    if (problem) problems.push(`its stop command ${problem}: ${commandLine(stopCommand.command)}`);
    else
      await waitUntil(
        () => stillAlive(members).length === 0,
        now() + Math.min(GRACE_AFTER_STOP_COMMAND, timeout / 2),
        force,
      );
    tree = { ...tree, known: [...tree.known, ...members] };
    timeLeft = Math.max(timeout - (now() - started), Math.min(timeout, 500));
  }
  const { killed } = await stopTree(tree, { signal, timeout: timeLeft, force });
  if (recipe.afterwards) await runStopCommand(recipe.afterwards, DEFAULT_STOP_COMMAND_TIMEOUT, force, () => {});
  if (killed && !force?.aborted) {
    problems.push(`it did not stop within ${formatDuration(timeout)} of ${signal ?? 'SIGTERM'}, and was killed`);
  }
  return problems;
}

// This uses Node's spawn and not execa, because the watchdog runs it too and must start quickly.
async function runStopCommand(
  { command, cwd, env }: StopCommand,
  timeout: number,
  force: AbortSignal | undefined,
  write: (output: Buffer) => void,
): Promise<string | undefined> {
  const tree = newIdentity();
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const child = spawn(program, args, {
    cwd,
    env: markedEnvironment(env, tree),
    shell: typeof command === 'string',
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  const streams = [child.stdout, child.stderr];
  for (const stream of streams) stream.on('data', write);
  const identity = child.pid === undefined ? tree : identityOf(tree, child.pid, true);
  const closed = new Promise((resolve) => child.once('close', resolve));
  const ended = new Promise<string | undefined>((resolve) => {
    child.once('error', (error) => resolve(`could not start (${errorMessage(error)})`));
    child.once('exit', (code, signal) => resolve(code === 0 ? undefined : `ended with ${code ?? signal}`));
  });
  // Even a forced stop waits a moment, because only this command can stop a container.
  const inTime = (await settlesWithin(ended, timeout, force)) || (force?.aborted && (await settlesWithin(ended, 1000)));
  if (inTime) await settlesWithin(closed, 100);
  else await stopTree(identity, { timeout: 0 });
  for (const stream of streams) stream.destroy();
  return inTime ? ended : 'did not end in time';
}
