import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isOpen, requiresWindows, WindowsProject } from './support/project.js';

requiresWindows();

const CONFIG = `
  export const app = service({ command: 'node daemon.cjs && node server.cjs server --needs-input', inputs: [] });
  export const intTest = task({ command: 'node get.cjs', env: { APP_URL: app.url } });`;

test('a detached shell line outlives the run, keeps its input and its log, is reused, and stops cleanly', async () => {
  const project = new WindowsProject(CONFIG);
  await project.passes('app --detach');
  const server = await project.server();
  expect(await project.passes('intTest')).toContain('got server');
  expect(await project.server()).toEqual(server);
  expect(project.read('.slipway/logs/app.log')).toContain('asked for /hello');

  expect(await project.passes('--stop')).toBe('Stopped app.\n');
  expect(project.read('events.log')).toBe('server stopped\n');
  for (const name of ['server', 'daemon']) expect(await isOpen((await project.server(name)).port)).toBe(false);
});

test('a detached service is found and stopped after its record was lost', async () => {
  const project = new WindowsProject(CONFIG);
  await project.passes('app --detach');
  rmSync(project.path('.slipway/services'), { recursive: true });
  expect(await project.passes('--stop')).toContain('whose record was lost');
  for (const name of ['server', 'daemon']) expect(await isOpen((await project.server(name)).port)).toBe(false);
});
