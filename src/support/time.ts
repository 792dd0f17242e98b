import { addAbortListener } from 'node:events';
import { setImmediate, setTimeout as delay } from 'node:timers/promises';

/** Milliseconds on a clock that never jumps. Cheaper to load than `performance.now()`. */
export function now(): number {
  return Number(process.hrtime.bigint()) / 1e6;
}

/** Waits for `milliseconds`, or less if `signal` aborts. Never rejects. */
export function sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
  return delay(milliseconds, undefined, { signal }).catch(() => {});
}

/** Whether `work` settled in time and before `signal` aborted. It is left running if not. */
export function settlesWithin(work: Promise<unknown>, milliseconds: number, signal?: AbortSignal): Promise<boolean> {
  return new Promise((resolve) => {
    const finish = (inTime: boolean): void => {
      clearTimeout(timer);
      listener?.[Symbol.dispose]();
      resolve(inTime);
    };
    const timer = setTimeout(finish, milliseconds, false);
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
