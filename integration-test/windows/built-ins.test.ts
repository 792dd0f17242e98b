import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { machine, requiresWindows, UNDER_WINE, WindowsProject } from './support/project.js';

requiresWindows();

const testOf = (runner) => `import { test } from '${runner}';
  import { value } from '../src/value.js';
  test('the value', () => { if (value !== 1) throw new Error('wrong value'); });`;

test.each([
  ['nodeTest', 'node:test'],
  ['vitest', 'vitest'],
])('%s() counts its tests, is skipped, and fails after an edit to what they import', async (call, runner) => {
  const project = new WindowsProject(
    `import { ${call} } from 'slipway/tasks'; export const test = ${call}({ dir: 'test' });`,
    {
      'package.json': '{ "type": "module" }',
      'src/value.js': 'export const value = 1;',
      'test/a.test.js': testOf(runner),
    },
  );
  symlinkSync(join(machine.drive, 'full/node_modules'), project.path('node_modules'), 'junction');
  expect(await project.passes('test')).toContain('1 test passed');
  expect(await project.passes('test')).toContain('1 up to date');
  project.write('src/value.js', 'export const value = 2;');
  const { status, output } = await project.run('test');
  expect(output).toContain('wrong value');
  expect(status).toBe(1);
});

test('the build that --init writes runs', async () => {
  const scripts = { build: 'node args.cjs built', start: 'node server.cjs', 'test:integration': 'node get.cjs' };
  const project = new WindowsProject(undefined, { 'package.json': JSON.stringify({ scripts }) });
  await project.passes('--init');
  await project.passes('build');
  expect(project.read('args.log')).toBe('["built"]\n');
  // Wine does not say who holds the port, so there Slipway starts the server a second time to find out.
  expect(project.read('events.log')).toBe('server stopped\n'.repeat(UNDER_WINE ? 2 : 1));
});

test('isolated test files each get a server of their own, and --coverage sees what those ran', async () => {
  const file = `require('node:test')('a request', () => new Promise((resolve) =>
    require('node:http').get(process.env.APP_URL, { agent: false }, (response) => response.resume().on('end', resolve))));`;
  const project = new WindowsProject(
    `import { nodeTest } from 'slipway/tasks';
    export const app = service({ command: 'node ../server.cjs', cwd: '.cache' });
    export const intTest = nodeTest({ dir: 'test', env: { APP_URL: app.url }, isolate: true });`,
    // The servers write their notes in .cache, because a change to any other file would void the files' results.
    { 'package.json': '{}', '.cache/events.log': '', 'test/a.test.js': file, 'test/b.test.js': file },
  );
  expect(await project.passes('intTest --coverage -j 1')).toContain('2 tests passed');
  expect(project.read('.cache/events.log')).toBe('server stopped\n'.repeat(2));
  // The line that answers a request ran once in each server.
  const line =
    project
      .read('server.cjs')
      .split('\n')
      .findIndex((text) => text.includes('response.end')) + 1;
  expect(project.read('.slipway/coverage/lcov.info')).toMatch(new RegExp(`SF:server\\.cjs[^]*\nDA:${line},2\\b`));
});
