import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { service, task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const read = (root, path) => readFileSync(join(root, path), 'utf8');

test('the outputs of an indirect dependency count, even where the direct one makes the same as before', async () => {
  const root = temporaryFolder({ source: 'one' });
  const lib = task({
    inputs: ['source'],
    outputs: ['lib'],
    action: () => put(root, 'lib', read(root, 'source').toLowerCase()),
  });
  const app = task({ dependsOn: [lib], inputs: [], outputs: ['app'], action: () => put(root, 'app', 'imports lib') });
  const tasks = { lib, app, check: task({ dependsOn: [app], inputs: [], outputs: [], action() {} }) };
  await planAndRun(tasks, root, ['check']);
  put(root, 'source', 'ONE');
  expect((await planAndRun(tasks, root, ['check'])).outcomes).toEqual({
    lib: 'success',
    app: 'up-to-date',
    check: 'up-to-date',
  });
  put(root, 'source', 'two');
  expect((await planAndRun(tasks, root, ['check'])).outcomes.check).toBe('success');
});

test('the order of inputs, outputs, variables and dependencies does not count', async () => {
  const root = temporaryFolder({ x: '', y: '' });
  const run = async (order) => {
    const [p, q] = ['p', 'q'].map((name) => task({ inputs: [], outputs: [name], action: () => put(root, name, '') }));
    const lists = { dependsOn: [p, q], inputs: ['x', 'y'], outputs: ['m', 'n'], inputEnv: ['A', 'B'] };
    const options = Object.fromEntries(Object.entries(lists).map(([name, list]) => [name, order(list)]));
    return (await planAndRun({ p, q, a: task({ ...options, action: () => put(root, 'm', '') }) }, root, ['a'])).outcomes
      .a;
  };
  expect([await run((list) => list), await run((list) => list.toReversed())]).toEqual(['success', 'up-to-date']);
});

function database(root, log = () => 'done') {
  const seen = [];
  let tables;
  const db = service({ port: false, inputs: [], start: () => ((tables = undefined), { stop() {} }) });
  const migrate = task({
    dependsOn: [db],
    inputs: ['schema'],
    outputs: ['log'],
    async action() {
      tables = read(root, 'schema');
      await setImmediate();
      put(root, 'log', log());
    },
  });
  const user = (input) =>
    task({ dependsOn: [db, migrate], inputs: [input], outputs: [], action: () => void seen.push(tables) });
  return { seen, tasks: { db, migrate, a: user('a'), b: user('b') } };
}

test('a set-up task with outputs runs against each fresh service, and counts by its key', async () => {
  const root = temporaryFolder({ schema: 'one', a: '' });
  const { seen, tasks } = database(root);
  await planAndRun(tasks, root, ['a']);
  put(root, 'a', 'edited');
  expect((await planAndRun(tasks, root, ['a'])).outlooks.migrate).toBe('run');
  put(root, 'schema', 'two');
  await planAndRun(tasks, root, ['a']);
  expect(seen).toEqual(['one', 'one', 'two']);
});

test('a set-up task that writes the time does not keep its users from being up to date', async () => {
  const root = temporaryFolder({ schema: 'one', a: '', b: '' });
  const { tasks } = database(root, () => String(process.hrtime.bigint()));
  await planAndRun(tasks, root, ['a', 'b']);
  put(root, 'a', 'edited');
  await planAndRun(tasks, root, ['a', 'b']);
  expect((await planAndRun(tasks, root, ['a', 'b'])).outcomes).toEqual({
    db: 'skipped',
    migrate: 'up-to-date',
    a: 'up-to-date',
    b: 'up-to-date',
  });
});

test('a set-up task does not clear its outputs while a dependant reads them', async () => {
  const root = temporaryFolder({ schema: 'one', a: '' });
  const { tasks } = database(root);
  const reader = task({
    dependsOn: [tasks.migrate],
    async action() {
      for (let turn = 0; turn < 2000; turn++) await setImmediate(read(root, 'log'));
    },
  });
  const all = { ...tasks, reader, both: task({ dependsOn: [reader, tasks.a] }) };
  await planAndRun(all, root, ['both']);
  put(root, 'a', 'edited');
  expect((await planAndRun(all, root, ['both'])).outcomes).toMatchObject({
    migrate: 'success',
    reader: 'success',
    a: 'success',
  });
});
