import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { Timeouts } from '../../../src/cache/remote/timeouts.js';

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

/** Gives the second at which the transfer was given up and why, or nothing if it lasted. */
function transfer(timeouts, direction, seconds: number, bytesIn: (second: number) => number) {
  let complaint;
  return timeouts.watch(
    direction,
    ({ message }) => (complaint ??= message),
    async (moved) => {
      for (let second = 1; second <= seconds; second++) {
        moved(bytesIn(second));
        vi.advanceTimersByTime(1000);
        if (complaint) return [second, complaint];
      }
    },
  );
}

test.each([
  ['silence', 'down', () => 0, [10, 'did not answer in 10 s']],
  ['a trickle', 'down', () => 100, [11, 'stalled during a transfer']],
  ['a burst and then silence', 'down', (second) => (second === 1 ? 1e9 : 0), [10, 'stalled during a transfer']],
  ['silence after all was sent', 'up', (second) => (second === 1 ? 1e9 : 0), [30, 'stalled during a transfer']],
  ['a steady flow without end', 'down', () => 60_000, [300, 'took more than 5 minutes for one entry']],
])('gives up on %s', async (_what, direction, bytesIn, expected) => {
  expect(await transfer(new Timeouts(), direction, 1000, bytesIn)).toEqual(expected);
  expect(vi.getTimerCount()).toBe(0);
});

test('late answers add up over a run, and prompt ones do not', async () => {
  const timeouts = new Timeouts();
  for (let count = 0; count < 100; count++) expect(await transfer(timeouts, 'down', 1, () => 0)).toBeUndefined();
  for (let count = 0; count < 2; count++) expect(await transfer(timeouts, 'down', 7, () => 0)).toBeUndefined();
  expect(await transfer(timeouts, 'down', 7, () => 0)).toEqual([4, 'is slow, and has held up the run for 15 s']);
});

test('late uploads count only once the run waits for them', async () => {
  const timeouts = new Timeouts();
  for (let count = 0; count < 10; count++) expect(await transfer(timeouts, 'up', 9, () => 0)).toBeUndefined();
  timeouts.waitsForUploads = true;
  expect(await transfer(timeouts, 'up', 9, () => 0)).toBeUndefined();
  expect(await transfer(timeouts, 'up', 9, () => 0)).toEqual([8, expect.stringContaining('is slow')]);
});

test('pauses use up the time of a run, and those at the same time count once', async () => {
  const timeouts = new Timeouts();
  expect(timeouts.pause('down', 10_000)).toBe(true);
  const waits = [1, 2].map(() => timeouts.waitForResume('down', new AbortController().signal));
  vi.advanceTimersByTime(10_000);
  await Promise.all(waits);
  expect([timeouts.pause('down', 5001), timeouts.pause('down', 5000), vi.getTimerCount()]).toEqual([false, true, 0]);
});
