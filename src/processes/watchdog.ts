import type { ChildProcess } from 'node:child_process';
import type { Socket } from 'node:net';
import { join, parse } from 'node:path';
import { settlesWithin } from '../support/time.js';
import { childProcess } from './child-process.js';
import { untracked } from './own-children.js';
import type { StopRecipe } from './stop-recipe.js';

/** One line sent to the watchdog. The last message for a mark wins, and one with only a mark unregisters it. */
export interface WatchdogMessage {
  mark: string;
  recipe?: StopRecipe;
  /** Something may still be being created, such as a container, so the watchdog stops it a second time. */
  starting?: boolean;
}

// The pipe closes however the runner exits. A shell waits for that, so a clean run never starts a second Node.
const WAIT_THEN_ACT = `trap '' HUP INT TERM
journal=$(command -p cat)
case $journal in *dismissed) exit ;; esac
printf '%s\\n' "$journal" | "$0" "$1"`;

let watchdog: ChildProcess | undefined;
const guarded = new Set<string>();

function startWatchdog(): ChildProcess {
  const command = [process.execPath, join(import.meta.dirname, 'watchdog.js')];
  const [program = '', ...args] = process.platform === 'win32' ? command : ['/bin/sh', '-c', WAIT_THEN_ACT, ...command];
  const child = childProcess().spawn(program, args, {
    cwd: parse(process.execPath).root,
    env: { ...process.env, NODE_OPTIONS: undefined, NODE_EXTRA_CA_CERTS: undefined },
    stdio: ['pipe', 'ignore', 'ignore'],
    detached: true,
    windowsHide: true,
  });
  // If the watchdog fails, the runner still stops its processes itself.
  child.on('error', () => {});
  child.stdin.on('error', () => {});
  child.unref();
  (child.stdin as Socket).unref();
  return child;
}

/** Tells the watchdog how to stop a tree if this process dies. Call it before the tree's first process starts. */
export function guard(recipe: StopRecipe, starting = false): void {
  guarded.add(recipe.tree.mark);
  tell({ mark: recipe.tree.mark, recipe, starting });
}

export function unguard(mark: string): void {
  if (guarded.delete(mark)) tell({ mark });
}

function tell(message: WatchdogMessage): void {
  watchdog ??= untracked(startWatchdog);
  watchdog.stdin?.write(`${JSON.stringify(message)}\n`);
}

/** Ends the watchdog, which first stops whatever is still guarded. */
export async function dismissWatchdog(): Promise<void> {
  const child = watchdog;
  watchdog = undefined;
  if (!child || child.exitCode !== null || child.signalCode !== null) return;
  const exited = new Promise((resolve) => child.once('exit', resolve));
  child.stdin?.end(guarded.size === 0 ? 'dismissed' : '');
  guarded.clear();
  await settlesWithin(exited, 2000);
}
