import { expect, test } from 'vitest';
import { Project } from './support/project.js';
import { SERVER } from './support/services.js';

const CONFIG = `
  export const api = service({ inputs: [], command: '${SERVER} --name api' });
  export const web = service({ inputs: [], command: '${SERVER} --name web' });
  export const dev = stack([api, 'web'], { description: 'Everything' });
  export const outer = stack([dev]);
  export const group = task({ dependsOn: [api, web] });
  export const use = task({ dependsOn: [dev], command: 'grep -c started events.log' });`;

test('a stack stays in the foreground until Ctrl-C', async () => {
  const project = new Project(CONFIG);
  const running = project.start('outer');
  await running.waitFor(/Ctrl-C/);
  expect(project.lines('events.log').sort()).toEqual(['api started', 'web started']);
  running.signal('SIGINT');
  expect(await running.done).toMatchObject({ status: 130, output: expect.not.stringMatching(/fail|stack\(/i) });
  expect(project.survivors()).toEqual([]);
});

test('a stack detaches, and --logs prints the logs of its services', async () => {
  const project = new Project(CONFIG);
  const { tasks } = await project.json('dev --detach');
  expect(tasks).toMatchObject({ api: { detached: true }, web: { detached: true }, dev: { stack: true } });
  expect((await project.run('--logs api')).stdout).toMatch(/^listening on port \d+\n$/);
  expect((await project.run('--logs dev')).stdout).toMatch(/^\[api\] listening.*\n\[web\] listening.*\n$/);
  expect((await project.json('--logs web')).tasks.web.log).toContain('listening');
  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

test('a stack is listed, planned and completed, and a task that depends on it uses its services', async () => {
  const project = new Project(CONFIG);
  expect((await project.run('--tasks')).stdout).toMatch(/dev +Everything \(stack\)/);
  expect((await project.json('dev --plan')).states).toEqual({ api: 'run', web: 'run', dev: 'run' });
  expect((await project.json('dev --plan -x web')).order).toEqual(['api', 'dev']);
  expect((await project.run(['--completion', 'fish', '--', '--logs', 'd'])).stdout).toContain('dev\tEverything');
  expect(await project.run('use')).toMatchObject({ status: 0, stdout: expect.stringContaining('[use] 2') });
});

test('a plain group of services starts and stops them, and points to stack()', async () => {
  const project = new Project(CONFIG);
  const { status, output } = await project.run('group');
  expect(output).toContain('To keep them up, use stack([api, web]).');
  expect(status).toBe(0);
  expect((await project.run('group --detach')).stderr).toContain('use stack()');
});

test.each([
  ['stack([a])', 'stack() takes services, but dev passes it a, which is not one.'],
  ['stack(a)', 'dev needs an array of services'],
  ['stack([])', 'dev needs an array of services'],
  ["stack(['s'], { command: 'x' })", 'dev has an unknown option "command"'],
])('%s is refused', async (call, message) => {
  const project = new Project(`export const a = task(), s = service({ command: 'x' }), dev = ${call};`);
  expect(await project.run('dev')).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});
