import { commandLine } from '../support/shell.js';
import { now } from '../support/time.js';
import { formatDuration } from '../support/words.js';
import { inspectTree, type TreeIdentity } from './members.js';
import { runStopCommand, type StopCommand } from './stop-command.js';
import { DEFAULT_STOP_TIMEOUT, describeSurvivors, signalTree, stopTree, waitUntil } from './stop-tree.js';
import { stillAlive, windows } from './system.js';

// Cutting `docker compose down` short would leave containers behind.
const DEFAULT_STOP_COMMAND_TIMEOUT = 30_000;
const GRACE_AFTER_STOP_COMMAND = 1000;
const KEEPER_TIMEOUT = 1000;

/** How to stop a service or task without its config. The watchdog and the records of detached services store it. */
export interface StopRecipe {
  tree: TreeIdentity;
  signal?: string;
  timeout?: number;
  stopCommand?: StopCommand;
  /** Runs after the processes have exited, to stop what they started through another program, if that still runs. */
  afterwards?: StopCommand;
  /** Slipway's own helper for a detached service. It is stopped last. */
  keeper?: TreeIdentity;
  /** Where the watchdog reports problems. */
  logFile?: string;
}

export interface StopReport {
  /** `unconfirmed`: none of its processes can be found, but a means of stopping or finding them did not work. */
  state: 'stopped' | 'unconfirmed' | 'running';
  problems: string[];
  /** The stop command could not be started. */
  isBroken?: boolean;
}

export interface StopOptions {
  force?: AbortSignal;
  /** Receives the stop command's output. */
  write?: (output: Buffer) => void;
  /** A command may hold secrets, so it is left out of messages that will not be masked. */
  showCommand?: boolean;
}

/** Runs the stop commands and stops the processes. Whatever happens to a command, the processes are signalled. */
export async function followRecipe(
  recipe: StopRecipe,
  { force, write, showCommand = true }: StopOptions = {},
): Promise<StopReport> {
  const { signal, timeout = DEFAULT_STOP_TIMEOUT, stopCommand, afterwards, keeper } = recipe;
  const report: StopReport = { state: 'stopped', problems: [] };
  let { tree } = recipe;
  let timeLeft = timeout;
  if (stopCommand) {
    const state = inspectTree(tree);
    const { members } = state;
    // A suspended service could not answer its stop command.
    if (!windows) signalTree(state, 'SIGCONT');
    const started = now();
    const problem = await runStopCommand(stopCommand, recipe.timeout ?? DEFAULT_STOP_COMMAND_TIMEOUT, force, write);
    if (problem) {
      report.problems.push(
        `its stop command ${problem.text}${showCommand ? `: ${commandLine(stopCommand.command)}` : ''}`,
      );
      report.state = 'unconfirmed';
      report.isBroken = problem.couldNotStart;
    } else {
      const grace = Math.min(GRACE_AFTER_STOP_COMMAND, timeout / 2);
      await waitUntil(() => stillAlive(members).length === 0, now() + grace, force);
    }
    tree = { ...tree, known: [...tree.known, ...members] };
    timeLeft = Math.max(timeout - (now() - started), Math.min(timeout, 500));
  }
  const { killed, survivors, listingFailed } = await stopTree(tree, { signal, timeout: timeLeft, force });
  // This also fails if there was nothing left for it to stop.
  if (afterwards && (await runStopCommand(afterwards, DEFAULT_STOP_COMMAND_TIMEOUT, force)))
    report.state = 'unconfirmed';
  if (survivors.length > 0)
    return { ...report, state: 'running', problems: [...report.problems, describeSurvivors(survivors)] };
  // It cuts the log once more and then ends by itself, so it only needs to be awake.
  if (keeper) await stopTree(keeper, { signal: 'SIGCONT', timeout: KEEPER_TIMEOUT, force });
  const request = windows && signal !== 'SIGBREAK' ? 'Ctrl-C' : (signal ?? 'SIGTERM');
  if (killed && !force?.aborted)
    report.problems.push(`it did not stop within ${formatDuration(timeout)} of ${request}, and was killed`);
  if (listingFailed && tree.known.length > 0) {
    report.problems.push('processes cannot be listed here, so any that left its process group may still be running');
    report.state = 'unconfirmed';
  }
  return report;
}
