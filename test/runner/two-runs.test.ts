import { EventEmitter, once } from 'node:events';
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { expect, test, vi } from 'vitest';
import { createRun, planAndRun, put, temporaryFolder } from '../support/builds.js';

const outcomesIn = ({ results }) => [...results.values()].map(({ outcome }) => outcome);

test("a run that has waited for a task's lock finds the other run's work done", async () => {
  const root = temporaryFolder();
  const events = new EventEmitter();
  const [started, waiting] = [once(events, 'started'), once(events, 'notice')];
  const action = vi.fn(async () => {
    events.emit('started');
    await waiting;
    put(root, 'out', 'made');
  });
  const a = task({ inputs: [], outputs: ['out'], cache: false, action });
  const first = createRun({ a }, root, ['a']).run.execute();
  await started;
  const second = createRun({ a }, root, ['a'], {}, ({ type }) => void events.emit(type)).run.execute();
  expect((await Promise.all([first, second])).flatMap(outcomesIn)).toEqual(['success', 'up-to-date']);
  expect(action).toHaveBeenCalledOnce();
});

test('a run that gets the lock at once still sees the work of a run that has just released it', async () => {
  const [root, other] = [temporaryFolder(), temporaryFolder()];
  const action = ({ cwd }) => put(cwd, 'out', 'made');
  const a = task({ inputs: ['absent'], outputs: ['out'], cache: false, action });
  await planAndRun({ a }, other, ['a']);
  // The warning about the absent input comes after the record is read, and before the lock is taken.
  const finishOtherRun = ({ type }) => void (type === 'warning' && cpSync(other, root, { recursive: true }));
  expect(outcomesIn(await createRun({ a }, root, ['a'], {}, finishOtherRun).run.execute())).toEqual(['up-to-date']);
  expect(readFileSync(join(root, 'out'), 'utf8')).toBe('made');
  expect(existsSync(join(root, '.slipway/trash'))).toBe(false);
});
