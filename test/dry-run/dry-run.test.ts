import { service, task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const tracked = (options = {}) => task({ inputs: [], outputs: [], action() {}, ...options });
const server = (options = {}) => service({ port: false, inputs: [], start: () => ({ stop() {} }), ...options });

test('what only an idle finalizer needs is not planned to run', async () => {
  const db = server();
  const prepare = tracked();
  const tidy = tracked({ dependsOn: [prepare, db] });
  const a = tracked({ onlyIf: false, finalizedBy: [tidy] });
  const { outlooks, outcomes } = await planAndRun({ db, prepare, tidy, a }, temporaryFolder(), ['a']);
  expect(outlooks).toEqual({ a: 'skip', prepare: 'skip', db: 'skip', tidy: 'skip' });
  expect(new Set(Object.values(outcomes))).toEqual(new Set(['skipped']));
});

test('an idle finalizer is planned where one that is due needs it', async () => {
  const first = tracked();
  const second = tracked({ dependsOn: [first] });
  const off = tracked({ onlyIf: false, finalizedBy: [first] });
  const a = tracked({ dependsOn: [off], finalizedBy: [second] });
  const { outlooks, outcomes } = await planAndRun({ first, second, off, a }, temporaryFolder(), ['a']);
  expect([outlooks.first, outcomes.first]).toEqual(['run', 'success']);
});

test('a finalizer is uncertain after a condition that is asked later', async () => {
  const before = tracked();
  const tidy = tracked();
  const a = tracked({ dependsOn: [before], onlyIf: () => false, finalizedBy: [tidy] });
  const { outlooks, outcomes } = await planAndRun({ before, tidy, a }, temporaryFolder(), ['a']);
  expect([outlooks.tidy, outcomes.tidy]).toEqual(['maybe', 'skipped']);
});

test('a task is uncertain after one that would run behind a skipped dependency', async () => {
  const root = temporaryFolder();
  let runs = 0;
  const generate = task({ outputs: ['out'], action: () => put(root, 'out', String(++runs)) });
  const off = tracked({ dependsOn: [generate], onlyIf: false });
  const tasks = { generate, off, a: tracked({ dependsOn: [off] }) };
  await planAndRun(tasks, root, ['a']);
  const { outlooks, outcomes } = await planAndRun(tasks, root, ['a']);
  expect([outlooks.a, outcomes.a]).toEqual(['maybe', 'success']);
});

test('a task is uncertain after one that adds inputs as it runs', async () => {
  const root = temporaryFolder();
  const check = tracked({ action: ({ addInputs }) => addInputs(['imported']) });
  const tasks = { check, a: tracked({ dependsOn: [check] }) };
  await planAndRun(tasks, root, ['a']);
  put(root, 'imported', '');
  expect((await planAndRun(tasks, root, ['a'])).outlooks).toEqual({ check: 'run', a: 'maybe' });
});

test('a group stays up to date when its service starts for another task', async () => {
  const root = temporaryFolder();
  const db = server();
  const done = tracked();
  const group = task({ dependsOn: [db, done] });
  const tasks = { db, done, group, a: task({ dependsOn: [group], action() {} }) };
  await planAndRun(tasks, root, ['a']);
  const { outlooks, outcomes } = await planAndRun(tasks, root, ['a']);
  expect([outlooks.group, outcomes.group]).toEqual(['up-to-date', 'up-to-date']);
});

test('a finalizer that uses its service follows the other users, and does not start it', async () => {
  const root = temporaryFolder();
  const order = [];
  const db = server({ finalizedBy: ['dump'] });
  const dump = task({ dependsOn: [db], action: () => order.push('dump') });
  const tasks = { db, dump, a: tracked({ dependsOn: [db], action: () => order.push('a') }) };
  await planAndRun(tasks, root, ['a']);
  expect(order).toEqual(['a', 'dump']);
  const { outlooks, outcomes } = await planAndRun(tasks, root, ['a']);
  expect(outlooks).toEqual({ db: 'skip', a: 'up-to-date', dump: 'skip' });
  expect(outcomes).toEqual({ db: 'skipped', a: 'up-to-date', dump: 'skipped' });
});
