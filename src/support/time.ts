import { addAbortListener } from 'node:events';
import { setImmediate, setTimeout as delay } from 'node:timers/promises';

let pausedFor = 0;

/** Milliseconds on a clock that never jumps, and stands still while the run is suspended. */
export function now(): number {
  // This is cheaper to load than `performance.now()`.
  return Number(process.hrtime.bigint()) / 1e6 - pausedFor;
}

/** Keeps the time that `suspend` takes off the clock. */
export function withClockPaused(suspend: () => void): void {
  const started = now();
  suspend();
  pausedFor += now() - started;
}

/** Like `setTimeout`, but time in which the run is suspended does not count. Returns a function that cancels it. */
export function setTimeLimit(milliseconds: number, expired: () => void): () => void {
  let timer: NodeJS.Timeout;
  const wait = (time: number, pausedBefore = pausedFor): void => {
    timer = setTimeout(() => (pausedFor === pausedBefore ? expired() : wait(Math.max(deadline - now(), 0))), time);
  };
  const deadline = now() + milliseconds;
  wait(milliseconds);
  return () => clearTimeout(timer);
}

/** Waits for `milliseconds`, or less if `signal` aborts. Never rejects. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return delay(Math.max(0, milliseconds), undefined, { signal }).catch(() => {});
}

/** Whether `work` settled in time and before `signal` aborted. It is left running if not. */
export function settlesWithin(work: Promise<unknown>, milliseconds: number, signal?: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (inTime: boolean): void => {
      cancelLimit();
      listener?.[Symbol.dispose]();
      resolve(inTime);
    };
    const cancelLimit = setTimeLimit(milliseconds, () => finish(false));
    // One more turn of the event loop lets work that has already finished count as in time.
    const listener = signal && addAbortListener(signal, () => void setImmediate(false).then(finish));
    void Promise.allSettled([work]).then(() => finish(true));
  });
}

let lastYield = 0;

/** Long synchronous work calls this now and then, so that signals and output are still handled. */
export async function yieldToEventLoop(): Promise<void> {
  if (now() - lastYield < 25) return;
  await setImmediate();
  lastYield = now();
}

/** The result of `work`, unless `signal` aborts first. Then its reason is thrown, and `work` is left running. */
export function unlessAborted<Result>(work: Promise<Result>, signal: AbortSignal): Promise<Result> {
  return new Promise((resolve, reject) => {
    const listener = addAbortListener(signal, () => reject(signal.reason as Error));
    work.then(resolve, reject).finally(() => listener[Symbol.dispose]());
  });
}
