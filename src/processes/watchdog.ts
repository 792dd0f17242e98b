import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { errorMessage } from '../support/errors.js';
import { helperProgram, helperSource } from '../support/helper-program.js';
import { settlesWithin } from '../support/time.js';
import { startHelper } from './helpers.js';
import type { StopRecipe } from './stop-recipe.js';
import { windows } from './system.js';

/** One line sent to the watchdog. The last message for a mark wins, and one with only a mark unregisters it. */
export interface WatchdogMessage {
  mark: string;
  recipe?: StopRecipe;
  /** Something may still be being created, such as a container, so the watchdog stops it a second time. */
  starting?: boolean;
}

// The pipe closes however the runner exits. A shell waits for that, so a clean run never starts a second Node.
// If `cat` cannot run, Node does the waiting.
const WAIT_THEN_ACT = `trap '' HUP INT TERM
journal=$(command -p cat) || { [ $? -le 127 ] && exec "$@"; exit; }
case $journal in *dismissed) exit ;; esac
printf '%s\\n' "$journal" | "$@"`;
const MOST_STARTS = 3;

let watchdog: ChildProcess | undefined;
let source: ReturnType<typeof helperSource> | undefined;
let starts = 0;
let warn: ((message: string) => void) | undefined;
const guarded = new Map<string, Required<WatchdogMessage>>();

/** Sets who is told if the run is left without a watchdog. */
export function onWatchdogFailure(listener: typeof warn): void {
  warn = listener;
}

/** Tells the watchdog how to stop a tree if this process dies. Call it before the tree's first process starts. */
export function guard(recipe: StopRecipe, starting = false): void {
  const message = { mark: recipe.tree.mark, recipe, starting };
  guarded.set(message.mark, message);
  if (watchdog) tell(message);
  else if (starts <= MOST_STARTS) start();
}

export function unguard(mark: string): void {
  if (guarded.delete(mark)) tell({ mark });
}

/** The trees that this process is responsible for at the moment. */
export function guardedRecipes(): StopRecipe[] {
  return [...guarded.values()].map(({ recipe }) => recipe);
}

/** Ends the watchdog, which first stops whatever is still guarded. */
export async function dismissWatchdog(): Promise<void> {
  const child = watchdog;
  watchdog = undefined;
  if (!child) return;
  const exited = new Promise((resolve) => child.once('exit', resolve));
  child.stdin?.end(guarded.size === 0 ? 'dismissed' : '');
  guarded.clear();
  await settlesWithin(exited, 2000);
}

function tell(message: WatchdogMessage): void {
  watchdog?.stdin?.write(`${JSON.stringify(message)}\n`);
}

/** The first start uses the shell. If that fails, or the watchdog ends early, it is replaced with Node alone. */
function start(): void {
  if (++starts > MOST_STARTS) return giveUp('it does not stay running');
  try {
    source ??= { ...helperSource(join(import.meta.dirname, 'watchdog.js')), ...(windows && windowsVariables()) };
  } catch (error) {
    return giveUp(errorMessage(error));
  }
  if (starts === 1 && windows?.whyNoJobs)
    warn?.(
      `${windows.whyNoJobs}. Without it, Slipway is slower, and a process whose parent has ended may be left running.`,
    );
  const shell = starts === 1 && !windows ? ['/bin/sh', '-c', WAIT_THEN_ACT, 'sh'] : [];
  const child = (watchdog = startHelper(
    [...shell, ...helperProgram('watchdog')],
    ['pipe', 'ignore', 'ignore'],
    source,
  ));
  if (!child) return start();
  // A write fails only if the watchdog has ended, and then it is replaced.
  (child.stdin as Socket).on('error', () => {}).unref();
  child.once('exit', () => {
    if (watchdog !== child) return;
    // The shell's `cat` may have outlived it.
    child.stdin?.destroy();
    watchdog = undefined;
    start();
  });
  for (const message of guarded.values()) tell(message);
}

/** On Windows the watchdog starts at once, so it can still read a file. Only Yarn's flags let it read one in a zip. */
function windowsVariables(): Record<string, string | undefined> {
  const bundle = join(import.meta.dirname, 'windows.js');
  return {
    SLIPWAY_WINDOWS_BUNDLE: bundle,
    NODE_OPTIONS: bundle.includes('.zip') ? process.env.NODE_OPTIONS : undefined,
  };
}

function giveUp(cause: string): void {
  starts = Infinity;
  warn?.(`there is no watchdog (${cause}). If Slipway is killed, its tasks and services will keep running.`);
}
