import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { edit, isolatedProject, isolating, runFiles } from '../cli/support/isolated.js';
import { REPOSITORY } from '../cli/support/project.js';

const ROUTES = `export function never() {
  return 'never';
}
export function a(flag) {
  if (flag) {
    return 'not taken';
  }
  return 'A';
}
export function b() {
  return 'B';
}
`;

/** How often each line ran. */
function linesOf(project, file) {
  const record = project.read('.slipway/coverage/lcov.info').split(`SF:${file}\n`)[1].split('end_of_record')[0];
  return Object.fromEntries([...record.matchAll(/^DA:(\d+),(\d+)/gm)].map(([, line, count]) => [line, Number(count)]));
}

test('it covers a server with no handler for SIGTERM, and runs a test that is up to date', async () => {
  const config = `export const server = service({ command: 'node server.js', inputs: ['*.js'] });
    export const t = task({ command: 'node it/a.js', env: { URL: server.url }, inputs: ['it'], outputs: [] });`;
  const project = isolatedProject(config, { 'routes.js': ROUTES });
  await project.run('t');
  const { stdout } = await project.run('t --coverage');
  expect(linesOf(project, 'routes.js')).toEqual({ 2: 0, 5: 1, 6: 0, 8: 1, 11: 0 });
  expect(stdout).toContain('.slipway/coverage/index.html');
  expect((await project.json('t')).states.t).toBe('up-to-date');
});

test.for([
  ['node server.js', 'routes.js'],
  ['tsx server.js', 'routes.ts'],
])(
  'under "%s", files that did not run give what they covered, on the lines as they are now',
  async ([command, file]) => {
    const project = isolatedProject(isolating({ command }));
    project.remove('routes.js');
    project.write(file, ROUTES);
    mkdirSync(project.path('node_modules/.bin'), { recursive: true });
    symlinkSync(join(REPOSITORY, 'node_modules/.bin/tsx'), project.path('node_modules/.bin/tsx'));
    await project.run('t');
    edit(project, file, `  return 'never';`, `  console.log('a new line');\n  return 'never';`);
    edit(project, file, `'B'`, `'b'.toUpperCase()`);
    expect((await runFiles(project, '--coverage')).files).toEqual({ a: 'up-to-date', b: 'success' });
    const expected = { 2: 0, 3: 0, 6: 1, 7: 0, 9: 1, 12: 1 };
    expect(linesOf(project, file)).toEqual(expected);

    project.remove('.slipway/coverage');
    expect((await runFiles(project, '--coverage')).ran).toEqual({});
    expect(linesOf(project, file)).toEqual(expected);
  },
);

test('it says so if there is nothing to cover', async () => {
  const { status, output } = await isolatedProject(`export const t = task({ command: 'true' });`).run('t --coverage');
  expect(status).toBe(0);
  expect(output).toContain('There is no coverage.');
});
