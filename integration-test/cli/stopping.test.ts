import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { canBind } from './support/processes.js';
import { AS_MACOS, Project } from './support/project.js';
import { SERVER, withService } from './support/services.js';

const HANG = "command: 'sh fixtures/wait.sh never'";

async function expectNothingLeft(project, output) {
  expect(project.survivors()).toEqual([]);
  expect(await canBind(/ready at http:.*:(\d+)/.exec(output)[1])).toBe(true);
}

test.each([
  ['pass', "command: 'node fixtures/get.mjs'", 0],
  ['fail', "command: 'exit 1'", 1],
  ['time out', `timeout: 100, ${HANG}`, 1],
])('the service stops cleanly when the tests %s', async (_name, intTest, expected) => {
  const project = withService(`command: '${SERVER}'`, intTest);
  const { status, output } = await project.run('intTest');
  expect(status).toBe(expected);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
  await expectNothingLeft(project, output);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
  ['SIGHUP', 129],
])('the service stops cleanly on %s', async (signal, expected) => {
  const project = withService(`command: '${SERVER}'`, HANG);
  const running = project.start('intTest');
  await running.waitFor(/waiting for never/);
  if (signal === 'SIGHUP') for (const stream of [running.child.stdout, running.child.stderr]) stream.destroy();
  running.signalGroup(signal);
  expect((await running.done).status).toBe(expected);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
  await expectNothingLeft(project, running.output);
});

test.each([
  ['the runner, during the tests', 'signal', '', /waiting for never/],
  ['its whole group, while the service starts', 'signalGroup', '--listen-after never', /booting/],
])('SIGKILL to %s leaves nothing, not even the watchdog', async (_name, method, flags, moment) => {
  const project = withService(
    `stopTimeout: 300, command: 'setsid sh -c "trap \\\\"\\\\" TERM; echo booting; sleep 600" & ${SERVER} ${flags}'`,
    HANG,
  );
  const running = project.start('intTest');
  await running.waitFor(moment);
  running[method]('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
});

test('the watchdog runs a stop command, and starts only when a process does', async () => {
  const project = new Project(`
    export const app = service({ command: '${SERVER} &', stopCommand: 'echo $PORT > stopped' });
    export const intTest = task({ dependsOn: [app], ${HANG} });
    export const code = task({ action: (ctx) => new Promise(() => { ctx.log('in code'); setInterval(() => {}, 1000); }) });`);
  const running = project.start('intTest');
  const [, port] = await running.waitFor(/ready at .*:(\d+)[^]*waiting for never/);
  running.signal('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
  expect(project.lines('stopped')).toEqual([port]);

  const inCode = project.start('code');
  await inCode.waitFor(/in code/);
  expect(project.survivors().map(({ pid }) => pid)).toEqual([inCode.child.pid]);
});

test.each([
  ['under npm run', 'npm run --silent start'],
  ['as an orphan in a session of its own', `(setsid ${SERVER} >/dev/null 2>&1 &); sleep 600`],
  // On macOS, Slipway cannot find a process by its pipe.
  ...(AS_MACOS
    ? []
    : [
        [
          'as such an orphan with no environment, which keeps the pipe',
          `(setsid env -i PATH="$PATH" PORT=$PORT ${SERVER} &); sleep 600`,
        ],
      ]),
  ['beside children that come and go', `${SERVER} & while :; do /bin/true; done`],
])('a server that runs %s ends', async (_name, command) => {
  const files = { 'package.json': JSON.stringify({ scripts: { start: SERVER } }) };
  const project = withService(`command: ${JSON.stringify(command)}`, undefined, files);
  const { status, output } = await project.run('intTest');
  expect(status).toBe(0);
  await expectNothingLeft(project, output);
});

test('stopping needs no ps, nor any other program on the PATH', async () => {
  const project = withService(`command: '${SERVER} & wait'`, undefined, { 'bin/keep': '' });
  symlinkSync(process.execPath, project.path('bin/node'));
  const { status, output } = await project.run('intTest', { env: { PATH: project.path('bin') } });
  expect(status).toBe(0);
  await expectNothingLeft(project, output);
});

test.each([
  ['one Ctrl-C waits for a slow shutdown', (project) => project.write('go'), ['server started', 'server stopped']],
  ['a second forces it', (_project, running) => running.signalGroup('SIGINT'), ['server started']],
])('%s', async (_name, next, events) => {
  const project = withService(`command: '${SERVER} --stop-after go', stopTimeout: 600_000`, HANG);
  const running = project.start('intTest');
  await running.waitFor(/waiting for never/);
  running.signalGroup('SIGINT');
  await running.waitFor(/asked to stop/);
  next(project, running);
  expect((await running.done).status).toBe(130);
  expect(project.lines('events.log')).toEqual(events);
  await expectNothingLeft(project, running.output);
});

test('a service that ignores its signal is killed with a warning, and the result stands', async () => {
  const project = withService(`command: '${SERVER} --stop-after never', stopTimeout: 100`);
  const { status, output } = await project.run('intTest');
  expect(output).toContain('[app] warning: it did not stop within 100 ms of SIGTERM, and was killed');
  expect(status).toBe(0);
  await expectNothingLeft(project, output);
});

test('a service is asked to stop with its own signal', async () => {
  const project = withService(
    `command: 'trap "echo USR2 > asked; exit" USR2; echo up; sleep 600 & wait', ready: { log: /up/ }, stopSignal: 'SIGUSR2'`,
    "command: 'true'",
  );
  await project.run('intTest');
  expect(project.lines('asked')).toEqual(['USR2']);
});

test('a service that is up stops when another fails to start', async () => {
  const project = new Project(`
    export const a = service({ command: '${SERVER}' });
    export const b = service({ command: 'sh fixtures/wait.sh go; exit 9' });
    export const intTest = task({ dependsOn: [a, b], command: 'true' });`);
  const running = project.start('intTest');
  await running.waitFor(/\[a\] ready/);
  project.write('go');
  const { status, output } = await running.done;
  expect(output).toMatch(/\[intTest\] SKIPPED: b failed[^]*b failed: it exited with status 9/);
  expect(status).toBe(1);
  await expectNothingLeft(project, output);
});

test('shared services start once, and stop after their last user, the app before its database', async () => {
  const project = new Project(`
    export const db = service({ command: '${SERVER} --name db' });
    export const app = service({ command: \`node fixtures/get.mjs \${db.url} && ${SERVER} --name app\` });
    const suite = (name) => \`node fixtures/get.mjs \${app.url} && echo \${name} >> events.log\`;
    export const stopApp = stop(app);
    export const one = task({ command: suite('one'), finalizedBy: [stopApp] });
    export const two = task({ command: suite('two'), finalizedBy: [stopApp] });
    export const after = task({ mustRunAfter: [stopApp], command: 'grep -q "app stopped" events.log' });`);
  expect((await project.run('one two after')).status).toBe(0);
  expect(project.lines('events.log')).toEqual(['db started', 'app started', 'one', 'two', 'app stopped', 'db stopped']);
});

test("a successful task's daemon is left alone and can go on writing, and a failed task's is not", async () => {
  const project = new Project(`
    const daemon = '(sh fixtures/wait.sh go; echo more; echo more >&2; touch survived) &';
    export const good = task({ command: daemon });
    export const bad = task({ command: daemon + ' exit 1' });`);
  await project.run('bad');
  expect(project.survivors()).toEqual([]);
  expect((await project.run('good')).status).toBe(0);
  project.write('go');
  await expect.poll(() => project.has('survived')).toBe(true);
  await expect.poll(() => project.survivors()).toEqual([]);
});
