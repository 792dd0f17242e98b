import { cpSync, renameSync } from 'node:fs';
import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';

const CONFIG = `
  export const db = service({ command: 'node fixtures/server.mjs --name db', inputs: [] });
  export const migrate = task({ command: 'echo migrated >> events.log', env: { DB: db.url }, inputs: [], outputs: [] });
  export const startServer = service({ dependsOn: [migrate], command: 'node fixtures/server.mjs', ready: { http: '/' }, failOn: /FATAL/, inputs: ['src'] });
  export const stopServer = stop(startServer);
  export const intTest = task({ command: 'node fixtures/get.mjs "$APP_URL$QUERY"', env: { APP_URL: startServer.url }, finalizedBy: [stopServer] });
  export const code = service({ start: () => ({ stop() {} }), port: false });`;
const newProject = () => new Project(CONFIG, { 'src/app.js': '1' });
const pidIn = ({ output }) => /got server (\d+)/.exec(output)[1];

test('a requested service prints its address and stays in the foreground until Ctrl-C', async () => {
  const project = newProject();
  const running = project.start('startServer');
  const [, url] = await running.waitFor(/\[startServer\] ready at (\S+)[^]*Press Ctrl-C/);
  await fetch(`${url}/say?text=live`);
  await running.waitFor(/\[startServer\] live/);
  running.signalGroup('SIGINT');
  expect(await running.done).toMatchObject({ status: 130, stdout: expect.stringContaining('BUILD SUCCESSFUL') });
  expect(project.lines('events.log').slice(-2)).toEqual(['server stopped', 'db stopped']);
  expect(project.survivors()).toEqual([]);
});

test('a detached service is reused, restarted on its port when stale, and ended by its stop step', async () => {
  const project = newProject();
  const { url } = (await project.json('startServer --detach')).tasks.startServer;
  expect(statSync(project.path('.slipway/services/startServer.json')).mode & 0o777).toBe(0o600);
  expect((await project.run('--status')).stdout).toContain(`startServer  ${url}`);
  expect((await project.json('intTest --plan')).states).toMatchObject({
    migrate: 'up-to-date',
    startServer: 'up-to-date',
    stopServer: 'skip',
  });
  const first = pidIn(await project.run('intTest'));
  expect(pidIn(await project.run('intTest'))).toBe(first);

  project.write('src/app.js', '2');
  const stale = await project.json('intTest');
  expect(pidIn(stale)).not.toBe(first);
  expect(stale.tasks.startServer).toMatchObject({ url, detached: true });
  expect((await project.run('stopServer')).status).toBe(0);
  expect(project.lines('events.log')).toEqual([
    'db started',
    'migrated',
    'server started',
    'server stopped',
    'server started',
    'server stopped',
    'db stopped',
  ]);
  expect(project.survivors()).toEqual([]);
  expect((await project.run('--status')).stdout).toBe('No service is detached.\n');
});

test('a detached service is still watched while it is used, and --stop works with a broken config', async () => {
  const project = newProject();
  await project.run('startServer --detach');
  const { status, stdout } = await project.run('intTest', { env: { QUERY: '/say?text=FATAL' } });
  expect(stdout).toContain('startServer failed: it printed a line that matches /FATAL/');
  expect(status).toBe(1);
  await project.run('startServer --detach');
  project.configure('broken (');
  expect((await project.run('--stop')).stdout).toBe('Stopped startServer.\nStopped db.\n');
  expect(project.survivors()).toEqual([]);
});

test('--stop finds a service whose record was deleted with the state folder', async () => {
  const project = newProject();
  await project.run('db --detach');
  project.remove('.slipway');
  expect((await project.run('--status')).stderr).toContain('is still running, but its record was lost');
  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

test("a detached service moves with its project's folder, and is none of a copy's business", async () => {
  const project = newProject();
  await project.run('db --detach');
  cpSync(project.folder, project.path('../copy'), { recursive: true });
  renameSync(project.folder, project.path('../moved'));
  expect((await project.run('--stop', { cwd: '../copy' })).stdout).toBe('No service is detached.\n');
  expect((await project.run('--stop', { cwd: '../moved' })).stdout).toBe('Stopped db.\n');
  expect(project.survivors()).toEqual([]);
});

test('a record whose process id now belongs to another program is cleaned up, and that program is not signalled', async () => {
  const project = newProject();
  await project.run('db --detach');
  const record = JSON.parse(project.read('.slipway/services/db.json'));
  await project.run('--stop');
  const other = project.spawn(['sleep', '600']);
  for (const id of [...record.recipe.tree.known, ...record.recipe.tree.sessions])
    // A system needs more than a moment to give an id out again.
    Object.assign(id, { pid: other.child.pid, startTime: id.startTime - 5000 });
  project.write('.slipway/services/db.json', JSON.stringify(record));
  expect((await project.run('--stop')).stdout).toBe('No service is detached.\n');
  expect(project.has('.slipway/services/db.json')).toBe(false);
  expect(project.survivors().map(({ pid }) => pid)).toEqual([other.child.pid]);
});

test('what cannot be detached says so', async () => {
  const project = newProject();
  expect(await project.run('code --detach')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('code cannot be detached'),
  });
  expect(await project.run('intTest --detach')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no service is named'),
  });
});

test('the check of a detached service times out even after a garbage collection', async () => {
  const project = new Project(`
    setInterval(() => globalThis.gc?.(), 50).unref();
    export const app = service({
      inputs: [], port: false, command: 'touch healthy; sleep 600', ready: { command: 'test -e healthy', timeout: 2000 },
    });`);
  await project.run('app --detach');
  project.remove('healthy');
  const { output } = await project.spawn([process.execPath, '--expose-gc', COMMAND, 'app', '--detach']).done;
  expect(output).toContain('restarting, because it no longer answers');
});
