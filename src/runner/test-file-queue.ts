import type { Step } from '../graph/step.js';
import type { Copies } from './copies.js';
import type { CopySupply } from './copy-supply.js';
import type { Slots } from './slots.js';

/** If this many sets of copies fail to start before any has been ready, the others would only fail in the same way. */
const HOPELESS_STARTS = 2;

interface Started {
  copies: Copies;
  ready: Promise<void>;
}

export interface QueueOptions {
  task: Step;
  supply: CopySupply;
  slots: Slots;
  /** The most files that may run at once. */
  workers: number;
  signal: AbortSignal;
  labelOf: (path: string) => string;
  /** It must stop the copies. Returns whether the file is to run again. */
  run: (path: string, copies: Copies) => Promise<boolean>;
  /** For a file that was not tried, because no copy can be started. */
  giveUp: (path: string, error: unknown) => void;
}

/**
 * Runs the files in their order. Each worker beyond the first takes a slot of the run. While a worker runs a file, it
 * starts the copies for a later one, so there are at most twice as many sets of copies as workers.
 */
export async function runQueue(paths: readonly string[], options: QueueOptions): Promise<void> {
  const { task, supply, slots, labelOf, run, giveUp } = options;
  const stop = new AbortController();
  const signal = AbortSignal.any([options.signal, stop.signal]);
  const waiting = [...paths];
  const ahead = new Map<string, Started>();
  const startErrors: unknown[] = [];
  let hasAnyStarted = false;
  const isHopeless = (): boolean => !hasAnyStarted && startErrors.length >= HOPELESS_STARTS;

  const runFile = async (path: string): Promise<void> => {
    const early = ahead.get(path);
    if (!early && isHopeless()) return giveUp(path, startErrors[0]);
    ahead.delete(path);
    for (let started = early, again = true; again; started = undefined) {
      const { copies, ready } = started ?? supply.start(labelOf(path), signal);
      try {
        await ready;
        signal.throwIfAborted();
        if (copies.failure.aborted) startErrors.push(copies.failure.reason);
        else hasAnyStarted = true;
        const next = hasAnyStarted && !supply.exclusive ? waiting.find((other) => !ahead.has(other)) : undefined;
        if (next !== undefined && ahead.size < options.workers) ahead.set(next, supply.start(labelOf(next), signal));
        again = await run(path, copies);
      } finally {
        await copies.stop();
      }
    }
  };
  const work = async (): Promise<void> => {
    try {
      for (let path = waiting.shift(); path !== undefined && !signal.aborted; path = waiting.shift())
        await runFile(path);
    } catch (error) {
      stop.abort(error);
    }
  };

  const workers = [work()];
  for (let count = 1; count < Math.min(options.workers, paths.length); count++) {
    // The task's own slot holds its locks.
    const holder = { ...task, node: { ...task.node, options: {} } };
    void slots.acquire(holder).then(() => workers.push(work().finally(() => slots.release(holder))));
  }
  // An array's iterator also visits the workers that join on the way.
  for (const worker of workers) await worker;
  await Promise.all([...ahead.values()].map(({ copies, ready }) => ready.then(() => copies.stop())));
  signal.throwIfAborted();
}
