import { existsSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { edit, isolatedProject, runFiles } from '../cli/support/isolated.js';
import { REPOSITORY } from '../cli/support/project.js';
import { requires, TOOLS } from '../cli/support/requirements.js';
import { reportedTests } from '../cli/support/test-runners.js';

requires(existsSync(join(TOOLS, 'jest')), 'the test tools are not installed');

const check = (name) => `test('${name}', async () => {
  const answer = await (await fetch(process.env.URL + '/${name}')).text();
  if (answer !== '${name.toUpperCase()}') throw new Error('it answered ' + answer);
});`;

const RUNNERS = [
  { type: 'vitest', from: join(REPOSITORY, 'node_modules'), tool: 'vitest', head: `import { test } from 'vitest';` },
  { type: 'nodeTest', head: `import { test } from 'node:test';` },
  { type: 'jest', from: TOOLS, tool: 'jest', head: '', files: { 'jest.config.json': '{ "transform": {} }' } },
  {
    type: 'playwright',
    ...{ from: TOOLS, tool: '@playwright/test', head: `import { test } from '@playwright/test';` },
    ...{ options: 'url: server.url', files: { 'playwright.config.js': `export default { testDir: 'it' };` } },
  },
];

test.for(RUNNERS)('$type() runs and selects file by file', async ({ type, from, tool, head, options = '', files }) => {
  const project = isolatedProject(
    `import { ${type} } from 'slipway/tasks';
    export const server = service({ command: 'node server.js' });
    export const t = ${type}({ dir: 'it', env: { URL: server.url }, isolate: true, ${options} });`,
    { 'it/a.test.js': head + check('a'), 'it/b.test.js': head + check('b'), ...files },
  );
  project.write('../tmp/.keep');
  project.variables.TMPDIR = project.path('../tmp');
  if (tool) {
    mkdirSync(dirname(project.path(`node_modules/${tool}`)), { recursive: true });
    symlinkSync(join(from, tool), project.path(`node_modules/${tool}`));
  }
  const first = await runFiles(project);
  expect(first.files, first.output).toEqual({ a: 'success', b: 'success' });
  expect(first.output).not.toContain('warning');

  edit(project, 'routes.js', `'B'`, `'wrong'`);
  const second = await runFiles(project);
  expect(second.ran).toEqual({ b: 'b in routes.js changed' });
  expect(second.tasks.t.tests).toMatchObject({
    passed: 1,
    failures: [{ message: expect.stringContaining('it answered wrong') }],
  });
  expect(reportedTests(project)).toEqual(['a', 'b']);

  edit(project, 'routes.js', `'wrong'`, `'B'`);
  edit(project, 'it/a.test.js', 'test(', '\ntest(');
  expect((await runFiles(project, '--plan')).files).toEqual({ a: 'run', b: 'from-cache' });
  project.write('it/c.test.js', `${head} test('c', () => {});`);
  // Playwright lists the folder of the tests in each run.
  const b = type === 'playwright' ? 'run' : 'from-cache';
  expect((await runFiles(project, '--plan')).files).toEqual({ a: 'run', b, c: 'run' });
  expect((await runFiles(project, '--', 'c.test')).files).toEqual({ c: 'success' });
});
