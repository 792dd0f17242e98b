import { AsyncLocalStorage } from 'node:async_hooks';
import type { ChildProcess } from 'node:child_process';

type Adopter = (pid: number, child: ChildProcess) => void;

const adopters = new AsyncLocalStorage<Adopter | undefined>();
let listening = false;

function onChild(message: unknown): void {
  const adopt = adopters.getStore();
  if (!adopt) return;
  const child = (message as { process: ChildProcess }).process;
  // Node reports the child before it has a pid.
  process.nextTick(() => {
    if (child.pid !== undefined) adopt(child.pid, child);
  });
}

/** Calls `adopt` for each process that `code` or its async work starts, directly or through a library. */
export function trackChildren<Result>(adopt: Adopter, code: () => Result): Result {
  if (!listening) process.getBuiltinModule('node:diagnostics_channel').subscribe('child_process', onChild);
  listening = true;
  return adopters.run(adopt, code);
}

/** Hides a process from `trackChildren`. Slipway manages its own processes, even those started from a task's code. */
export function untracked<Result>(start: () => Result): Result {
  return adopters.getStore() ? adopters.run(undefined, start) : start();
}

/** Whether a child is still at work on a job. A library's helper, which only waits for requests, is not. */
export function isAtWork(child: ChildProcess): boolean {
  // Node has no public way to ask whether `unref` was called.
  const handle = (child as { _handle?: { hasRef?: () => boolean } | null })._handle;
  // esbuild keeps its helper referenced for as long as a build context is open.
  const isHelper = child.connected || child.spawnargs.some((argument) => argument.startsWith('--service='));
  return child.exitCode === null && child.signalCode === null && !isHelper && handle?.hasRef?.() !== false;
}
