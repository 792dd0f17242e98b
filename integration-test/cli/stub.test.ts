import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

test('a stub is tracked by its answers and by the service behind it, and can be detached', async () => {
  const project = new Project(
    `import { stub } from 'slipway/tasks';
    export const real = stub({ answers: 'answers' });
    export const front = stub({ forwardTo: real.url, routes: [{ path: '/where', json: { at: real.url } }] });
    export const use = task({ command: 'node fixtures/get.mjs', env: { APP_URL: front.url }, inputs: [], outputs: [] });`,
    { 'answers/rate.txt': 'old' },
  );
  const { tasks, output } = await project.json('front use --detach');
  expect(output).toContain('got The stub has no answer for GET /');
  expect(output).toContain(`GET / -> forwarded to ${tasks.real.url} (501)`);
  const { url } = tasks.front;
  const { port } = new URL(url);
  expect(await (await fetch(`${url}/where`)).json()).toEqual({ at: tasks.real.url });
  // The kernel's table of listeners shows it bound to 127.0.0.1, not to every address.
  const hexPort = Number(port).toString(16).toUpperCase().padStart(4, '0');
  expect(readFileSync('/proc/net/tcp', 'utf8')).toContain(`0100007F:${hexPort} 00000000:0000 0A`);

  expect((await project.json('--plan use')).states.use).toBe('up-to-date');
  project.write('answers/rate.txt', 'new');
  expect((await project.json('--plan use')).states.use).toBe('run');
  expect(await (await fetch(url, { method: 'POST', body: 'the rate' })).text()).toBe('new');

  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

test('a stub without its answers fails, and says why', async () => {
  const project = new Project(`import { stub } from 'slipway/tasks'; export const bank = stub({ answers: 'gone' });`);
  const { status, output } = await project.run('bank');
  expect(status).toBe(1);
  expect(output).toContain('There is no folder gone. Create it, or fix "answers".');
});
