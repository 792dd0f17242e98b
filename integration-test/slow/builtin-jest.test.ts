import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requires, TOOLS } from '../cli/support/requirements.js';
import { reportedTests, runnerProject, runT } from '../cli/support/test-runners.js';

requires(existsSync(join(TOOLS, 'jest')), 'jest is not installed');

/** Jest's cache goes beside the project, so that it is removed with it. */
function jestProject(options, files, config = {}) {
  const settings = JSON.stringify({ transform: {}, maxWorkers: 1, ...config });
  const project = runnerProject(`export const t = jest(${options});`, { 'my.json': settings, ...files }, 'jest');
  project.write('../tmp/.keep');
  project.variables.TMPDIR = project.path('../tmp');
  return project;
}

test('it runs one tree, and again only after a change to what the tests use', async () => {
  const files = {
    'src/one.js': 'module.exports = 1;',
    'test/a.test.js': `describe('a', () => { test('one', () => expect(require('../src/one')).toBe(1)); test.todo('later'); });`,
    'other/test/a.test.js': 'throw new Error();',
    'reporter.js': `module.exports = class { constructor(_, options) { console.log(options.say); } };`,
  };
  const reporters = ['default', ['<rootDir>/reporter.js', { say: 'my reporter' }]];
  const project = jestProject(`{ dir: 'test', config: 'my.json' }`, files, { reporters, roots: ['test', 'other'] });
  expect(await runT(project)).toMatchObject({ outcome: 'success', tests: { passed: 1, failed: 0, skipped: 1 } });
  expect(project.read('.slipway/logs/t.log')).toContain('my reporter');
  project.write('README.md', 'edited');
  expect(await runT(project)).toMatchObject({ outcome: 'up-to-date', tests: { passed: 1 } });

  for (const path of ['test/a.test.js', 'src/one.js']) {
    project.write(path, '// edited');
    expect((await runT(project, '--plan')).reason).toBe(`${path} changed`);
    project.write(path, files[path]);
  }
  project.write('test/b.test.js', `require('./missing');`);
  expect((await runT(project, '--plan')).outlook).toBe('run');
  project.write('src/one.js', 'module.exports = 2;');
  const { error, tests } = await runT(project);
  expect(error).toBe('jest exited with status 1');
  expect(Object.fromEntries(tests.failures.map(({ name, message }) => [name, message]))).toEqual({
    'test/a.test.js > a > one': expect.stringContaining('Received: 2'),
    'test/b.test.js': expect.stringContaining("Cannot find module './missing'"),
  });
});

test('shards and arguments select among the tests of the tree', async () => {
  const project = jestProject(`{ dir: 'test', config: 'my.json', observe: false }`, {
    'test/a.test.js': `test('a', () => {});`,
    'test/b.test.js': `test('b', () => {});`,
    'other/a.test.js': `test('outside', () => {});`,
  });
  const shards = [];
  for (const shard of ['1/3', '2/3', '3/3']) {
    expect((await runT(project, '--shard', shard)).outcome).toBe('success');
    shards.push(reportedTests(project).join());
  }
  expect(shards.sort()).toEqual(['', 'a', 'b']);
  await runT(project, '--', 'a.test');
  expect(reportedTests(project)).toEqual(['a']);
  expect((await runT(project, '--shard', '1/2', '--', 'outside')).error).toContain('there is no test in test');
  expect((await runT(project, '--', '--watchAll')).error).toContain('would never end');
});

test('it never passes without running its tests, and a secret stays out of its report', async () => {
  const options = `{ config: 'my.json', observe: false, env: { API_TOKEN: 'hunter2-hunter2' } }`;
  const project = jestProject(options, {}, { passWithNoTests: true, bail: 1 });
  expect((await runT(project)).error).toContain('there is no test in .');
  project.write('a.test.js', `test('a', () => { throw new Error('<&> ' + process.env.API_TOKEN); });`);
  expect((await runT(project)).tests.failures[0].message).toContain('<&> ***');
  expect(project.read('.slipway/results/t/junit.xml')).not.toContain('hunter2');
  project.write('my.json', JSON.stringify({ globalSetup: './exit.js', transform: {} }));
  project.write('exit.js', 'module.exports = () => process.exit(0);');
  expect((await runT(project)).error).toBe('jest exited before its run was over');
});

test('a new snapshot is kept and counts as an input, so the next run compares with it', async () => {
  const project = jestProject(`{ config: 'my.json' }`, {
    'value.js': 'module.exports = 1;',
    'a.test.js': `test('a', () => expect(require('./value')).toMatchSnapshot());`,
  });
  expect((await runT(project)).outcome).toBe('success');
  expect((await runT(project, '--plan')).outlook).toBe('run');
  project.write('value.js', 'module.exports = 2;');
  expect((await runT(project)).tests).toMatchObject({ failed: 1 });
  expect(project.read('__snapshots__/a.test.js.snap')).toContain('= `1`');
});
