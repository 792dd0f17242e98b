import { expect, test } from 'vitest';
import { reportedTests, runnerProject, runT } from './support/test-runners.js';

const testing = (name, body = '') => `require('node:test')('${name}', (t) => { ${body} });`;

test('it runs one tree, and again only after a change to what the tests use', async () => {
  const project = runnerProject(`export const t = nodeTest({ dir: 'unit' });`, {
    'src/one.js': 'module.exports = 1;',
    'src/unused.js': '',
    'unit/[id].test.js': testing('one', `require('node:assert').equal(require('../src/one.js'), 1, 'not one');`),
    'unit/test/later.js': testing('later', 't.skip();'),
    'unit/helper.js': 'throw new Error();',
    'unit/.hidden/a.test.js': 'throw new Error();',
    'other/unit/a.test.js': 'throw new Error();',
  });
  expect(await runT(project)).toMatchObject({ outcome: 'success', tests: { passed: 1, failed: 0, skipped: 1 } });
  project.write('src/unused.js', '// edited');
  expect(await runT(project)).toMatchObject({ outcome: 'up-to-date', tests: { passed: 1 } });

  project.write('unit/new.test.js', testing('new'));
  expect(await runT(project)).toMatchObject({ outcome: 'success', tests: { passed: 2 } });
  project.write('src/one.js', 'module.exports = 2;');
  expect(await runT(project)).toMatchObject({
    error: 'node --test exited with status 1',
    tests: { failures: [{ name: 'one', message: 'not one' }] },
  });
});

test('shards and arguments select among the tests of the tree', async () => {
  const project = runnerProject(`export const t = nodeTest({ dir: 'test', observe: false });`, {
    'test/a.js': testing('a'),
    'test/b.js': testing('b') + testing('c', 'throw new Error();'),
    'other/a.test.js': testing('outside'),
  });
  await runT(project, '--shard', '1/3');
  expect(reportedTests(project)).toEqual(['a']);
  await runT(project, '--shard', '2/3');
  expect(reportedTests(project)).toEqual(['b', 'c']);
  expect(await runT(project, '--shard', '3/3')).toMatchObject({ outcome: 'success', tests: { passed: 0 } });

  const filtered = await runT(project, '--', '--test-name-pattern', '^b', 'b.js', '--test-reporter=tap');
  expect(filtered).toMatchObject({ outcome: 'success', tests: { passed: 1, failed: 0 } });
  expect(project.read('.slipway/logs/t.log')).toContain('TAP version');
  expect((await runT(project, '--', 'other')).error).toBe('no test file in test has other in its path.');
  expect((await runT(project, '--', '--watch')).error).toContain('would never end');
});

test('with observe: false, it always runs unless it has inputs', async () => {
  const project = runnerProject(
    `export const always = nodeTest({ observe: false });
     export const declared = nodeTest({ observe: false, inputs: ['README.md'] });`,
    { 'a.test.js': testing('a') },
  );
  await project.run('always declared');
  expect((await project.json('always declared')).states).toEqual({ always: 'success', declared: 'up-to-date' });
  project.write('a.test.js', testing('edited'));
  expect((await project.json('declared --plan')).tasks.declared.reason).toBe('a.test.js changed');
});

test('it never passes without running a test', async () => {
  const project = runnerProject(
    `export const empty = nodeTest({ dir: 'fixtures' });
     export const missing = nodeTest({ dir: 'nowhere' });
     export const nested = nodeTest({ dir: 'test', env: { NODE_TEST_CONTEXT: 'child' } });`,
    { 'test/a.js': testing('a', 'throw new Error();') },
  );
  const { tasks } = await project.json('empty missing nested --continue');
  expect(tasks.empty.error).toContain('there is no test in fixtures');
  expect(tasks.missing.error).toBe('there is no folder nowhere. Fix "dir".');
  expect(tasks.nested.error).toBe('node --test exited without running the tests');
});

test('the option "args" comes before the arguments of the command line, and is part of the key', async () => {
  const project = runnerProject(`export const t = nodeTest({ args: JSON.parse(process.env.ARGS) });`, {
    'test/a.js': testing('a'),
    'test/b.js': testing('b'),
    'test/c.js': testing('c', 'throw new Error();'),
  });
  const runWith = async (args, line = 't') => (await project.json(line, { env: { ARGS: args } })).tasks.t;
  expect(await runWith('["a.js"]')).toMatchObject({ outcome: 'success', tests: { passed: 1 } });
  expect(await runWith('["a.js"]')).toMatchObject({ outcome: 'up-to-date' });
  expect(await runWith('["c.js"]')).toMatchObject({ outcome: 'failed' });
  await runWith('["a.js"]', 't -- b.js');
  expect(reportedTests(project)).toEqual(['a', 'b']);
  expect((await project.run('t', { env: { ARGS: '"--bail"' } })).output).toContain('"args" must be a list of strings');
});
