import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { Project } from './support/project.js';
import { SERVER } from './support/services.js';

function projectWith(service: string, more = '') {
  const config = `export const app = service({ inputs: [], ${service} });
    export const use = task({ dependsOn: [app], command: 'true' });
    export const deploy = task({ command: 'touch deployed' }); ${more}`;
  return new Project(config, { bin: 'a file, not a folder' });
}

const BROKEN = `command: '${SERVER}', stopCommand: ['./bin/stop']`;

test.each([
  ['is below a file', "['./bin/stop']"],
  ['is missing', "['./missing']"],
  ['is not executable', "['./bin']"],
  ['cannot be found by the shell', "'./bin/stop'"],
])('if the stop command %s, the service is signalled and the build fails', async (_name, stopCommand) => {
  const project = projectWith(`command: '${SERVER}', stopCommand: ${stopCommand}`);
  const { status, states, tasks, document, stderr } = await project.json('use deploy');
  expect(states).toEqual({ app: 'failed', use: 'success', deploy: 'skipped' });
  expect(tasks.app.error).toContain('its stop command could not start');
  expect(stderr).toContain('app failed: its stop command could not start');
  expect([status, document.ok]).toEqual([1, false]);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
  expect(project.survivors()).toEqual([]);
});

test('a stop step that has a name fails under that name', async () => {
  const { status, states } = await projectWith(BROKEN, 'export const stopApp = stop(app);').json('use');
  expect(states).toEqual({ app: 'success', use: 'success', stopApp: 'failed' });
  expect(status).toBe(1);
});

test.each([
  ['fails', "stopCommand: 'exit 3'", 'ended with 3'],
  ['hangs', "stopCommand: 'sleep 600', stopTimeout: 300", 'did not end in time'],
])('a stop command that %s gets a warning if a signal stops the service', async (_name, options, problem) => {
  const project = projectWith(`command: '${SERVER}', ${options}`);
  const { status, output } = await project.run('use');
  expect(output).toContain(`[app] warning: its stop command ${problem}`);
  expect(status).toBe(0);
  expect(project.survivors()).toEqual([]);
});

test.each([
  ['a stop command', "start: () => ({ port: PORT, stop() { throw new Error('no'); } }), stopCommand: 'exit 3'"],
  ['a stop function', "start: () => ({ port: PORT, stop() { throw new Error('no'); } })"],
])('%s that fails and leaves the port open fails the build', async (_name, options) => {
  const server = createServer((socket) => socket.destroy()).listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  const { port } = server.address();
  const { status, output } = await projectWith(options.replace('PORT', port)).run('use');
  expect(output).toContain(`it was not stopped: port ${port} still accepts connections`);
  expect(status).toBe(1);
});

test('--stop fails if the stop command cannot start, and still stops every service', async () => {
  const project = projectWith(`${BROKEN}, dependsOn: ['db']`, `export const db = service({ command: '${SERVER}' });`);
  await project.run('app --detach');
  const { status, states, stderr } = await project.json('--stop');
  expect(states).toEqual({ app: 'failed', db: 'success' });
  expect(stderr).toContain('the stop of app failed: its stop command could not start');
  expect(status).toBe(1);
  expect(project.survivors()).toEqual([]);
  expect((await project.run('--stop')).status).toBe(0);
});

test('a detached service that may still be running keeps its record until a stop works', async () => {
  const service = "port: false, start: () => ({ stop() {} }), stopCommand: 'test -e works'";
  const project = projectWith(service, 'export const stopApp = stop(app);');
  await project.run('app --detach');
  for (const args of ['--stop', 'stopApp', 'app --detach --rerun']) {
    const { status, output } = await project.run(args);
    expect(output).toContain('it may still be running');
    expect(status).toBe(1);
  }
  project.write('works');
  expect(await project.run('--stop')).toMatchObject({ status: 0, stdout: 'Stopped app.\n' });
});

test('--watch reports a stop command that cannot start, and stops the service', async () => {
  const project = projectWith(BROKEN);
  const running = project.start('use --watch');
  await running.waitFor(/Watching/);
  running.signal('SIGINT');
  expect((await running.done).output).toContain('its stop failed: its stop command could not start');
  expect(project.survivors()).toEqual([]);
});

test('the watchdog signals a service whose stop command cannot start, and says so in its log', async () => {
  const project = projectWith(BROKEN);
  const running = project.start('app');
  await running.waitFor(/ready at/);
  running.signal('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
  expect(project.read('.slipway/logs/app.log')).toContain('its stop command could not start (ENOTDIR)');
});
