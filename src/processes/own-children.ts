import { AsyncLocalStorage } from 'node:async_hooks';
import type { ChildProcess } from 'node:child_process';

type Adopter = (pid: number) => void;

const adopters = new AsyncLocalStorage<Adopter | undefined>();
let listening = false;

function onChild(message: unknown): void {
  const adopt = adopters.getStore();
  if (!adopt) return;
  const child = (message as { process: ChildProcess }).process;
  // Node reports the child before it has a pid.
  process.nextTick(() => {
    if (child.pid !== undefined) adopt(child.pid);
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
