import { expect, test, vi } from 'vitest';
import { LoopGuard } from '../../src/watch/loop-guard.js';

const edit = (path, added = false, declared = true) => ({ path, added, declared });
const LONG_IDLE = { lengthMs: 60_000, hasService: true };
const counts = (guard, runs) => runs.map((changes) => guard.editsDuring(['build'], changes).length);

test('a file that a task has once left alone is an edit, however often it is saved during runs', () => {
  expect(counts(new LoopGuard(vi.fn()), [[], ...Array(5).fill([edit('src/a.ts')])])).toEqual([0, 1, 1, 1, 1, 1]);
});

test('a file that changes in every run stops counting, and other edits go on counting', () => {
  const warn = vi.fn();
  const log = edit('src/log');
  expect(counts(new LoopGuard(warn), [[log], [log], [log], [log, edit('src/a.ts')]])).toEqual([1, 1, 0, 1]);
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('src/log changes whenever build runs'));
});

test('so do files with a new name each time', () => {
  expect(
    counts(
      new LoopGuard(vi.fn()),
      [1, 2, 3].map((run) => [edit(`logs/${run}`, true)]),
    ),
  ).toEqual([1, 1, 0]);
});

test('a new file that nobody declared never counts', () => {
  const guard = new LoopGuard(vi.fn());
  expect(counts(guard, [[edit('server.log', true, false)]])).toEqual([0]);
  expect(guard.editsWhileIdle([edit('server.log', false, false)], LONG_IDLE)).toEqual([]);
});

test('a source that is made during a run counts, then and later', () => {
  const guard = new LoopGuard(vi.fn());
  expect(counts(guard, [[edit('src/new.ts', true, false)]])).toEqual([1]);
  expect(guard.editsWhileIdle([edit('src/new.ts', false, false)], LONG_IDLE)).toHaveLength(1);
});

test("a source that was saved at rest counts, though it is saved during each of a task's first runs", () => {
  const guard = new LoopGuard(vi.fn());
  guard.editsWhileIdle([edit('src/a.ts')], LONG_IDLE);
  expect(counts(guard, Array(4).fill([edit('src/a.ts')]))).toEqual([1, 1, 1, 1]);
});

test('a source that a task is known to rewrite counts at rest, and starts no loop', () => {
  const guard = new LoopGuard(vi.fn());
  counts(guard, Array(3).fill([edit('src/a.ts')]));
  expect(guard.editsWhileIdle([edit('src/a.ts')], LONG_IDLE)).toHaveLength(1);
  expect(counts(guard, [[edit('src/a.ts')]])).toEqual([0]);
});

test.each([
  ['access.log', false, 1000, true, 2],
  ['data.json', true, 1000, true, 19],
  ['data.json', false, 50, false, 30],
  ['data.json', false, 5000, true, 30],
  ['src/a.ts', false, 50, true, 30],
])(
  '%s (declared: %s), changed %i ms after each of 30 runs (service: %s), starts %i',
  (path, declared, lengthMs, hasService, runs) => {
    const guard = new LoopGuard(vi.fn());
    const rests = Array.from({ length: 30 }, () =>
      guard.editsWhileIdle([edit(path, false, declared)], { lengthMs, hasService }),
    );
    expect(rests.flat()).toHaveLength(runs);
  },
);

test("a file that takes the command's own output, during runs and after them, stops counting", () => {
  const guard = new LoopGuard(vi.fn());
  const changes = [edit('nohup.out')];
  counts(guard, [changes, changes, changes]);
  const rests = [1, 2, 3, 4].map(() => guard.editsWhileIdle(changes, { lengthMs: 40, hasService: false }).length);
  expect(rests).toEqual([1, 1, 0, 0]);
});

test('any other loop ends too', () => {
  const runs = Array.from({ length: 20 }, (_, run) => [edit(run % 2 ? 'ping' : 'pong')]);
  expect(counts(new LoopGuard(vi.fn()), runs).at(-1)).toBe(0);
});
