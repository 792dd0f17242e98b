import { readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';
import { SERVER, withService } from './support/services.js';

test.each(['use', 'use --plan', 'use --watch'])(
  'Ctrl-C ends "run %s" while the onlyIf of a service hangs',
  async (args) => {
    const project = new Project(`
    const onlyIf = () => new Promise(() => { console.log('asked'); setInterval(() => {}, 1000); });
    export const app = service({ command: '${SERVER}', onlyIf });
    export const use = task({ dependsOn: [app], command: 'true' });`);
    const running = project.start(args);
    await running.waitFor(/asked/);
    running.signal('SIGINT');
    expect((await running.done).status).toBe(130);
  },
);

/** Sends what Ctrl-Z sends, and waits until the runner, the server, its daemon and the task are all suspended. */
async function suspended(project: Project) {
  const running = project.start('intTest');
  await running.waitFor(/waiting for go/);
  running.signal('SIGTSTP');
  const states = () =>
    project
      .survivors()
      .filter(({ command }) => /^(\S*node \S*(run\.js|server\.mjs)|sleep 600|sh fixtures)/.test(command))
      .map(({ pid }) => /\) (\w)/.exec(readFileSync(`/proc/${pid}/stat`, 'utf8'))[1]);
  // A shell that has just forked waits for its suspended child in state D.
  await expect.poll(() => states().join('')).toMatch(/^[TD]{4,}$/);
  return running;
}

const SERVICE = `command: 'setsid sleep 600 & ${SERVER}'`;

test('Ctrl-Z suspends the tasks and services, and the time does not count towards a timeout', async () => {
  const timeout = 4000;
  const project = withService(SERVICE, `timeout: ${timeout}, command: 'sh fixtures/wait.sh go'`);
  const running = await suspended(project);
  await sleep(timeout);
  project.write('go');
  running.signal('SIGCONT');
  const { status, output } = await running.done;
  expect(status, output).toBe(0);
  expect(project.survivors()).toEqual([]);
});

test('a run that is killed while it is suspended leaves nothing', async () => {
  const project = withService(
    `${SERVICE}, stopCommand: 'node fixtures/get.mjs http://127.0.0.1:$PORT'`,
    "command: 'sh fixtures/wait.sh go'",
  );
  (await suspended(project)).signal('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
});
