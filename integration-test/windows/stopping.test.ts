import { readdirSync, rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { isOpen, requiresWindows, UNDER_WINE, WindowsProject } from './support/project.js';

requiresWindows();

const CONFIG = `
  process.getBuiltinModule('node:fs').writeFileSync('runner.pid', String(process.pid));
  export const app = service({ command: 'node daemon.cjs && node server.cjs', stopCommand: 'node args.cjs down' });
  export const intTest = task({ command: 'node server.cjs test', env: { APP_URL: app.url } });`;

test('Windows itself stops the processes of a killed runner, and the watchdog runs the stop command', async () => {
  const project = new WindowsProject(CONFIG);
  const run = project.start('intTest');
  const servers = await Promise.all(['test', 'server', 'daemon'].map((name) => project.server(name)));
  // Only under Wine can the test hold the watchdog still, to show that the job objects do the work.
  const watchdogs = project.survivors().filter(({ command }) => command.includes('slipway-watchdog'));
  expect(watchdogs).toHaveLength(UNDER_WINE ? 1 : 0);
  for (const { pid } of watchdogs) process.kill(pid, 'SIGSTOP');
  await project.kill(project.read('runner.pid'));
  await run.done;
  for (const { port } of servers) await expect.poll(() => isOpen(port)).toBe(false);

  for (const { pid } of watchdogs) process.kill(pid, 'SIGCONT');
  await expect.poll(() => project.read('args.log')).toBe('["down"]\n');
});

test('Ctrl-C cancels the tasks and stops the services cleanly', async () => {
  // The outer run presses Ctrl-C in the inner run's console when it stops its service.
  const project = new WindowsProject(`
    export const app = service({ command: 'node server.cjs', stopCommand: 'node args.cjs down' });
    export const wait = task({ command: 'node server.cjs test', env: { APP_URL: app.url } });
    export const inner = service({
      command: [process.execPath, process.argv[1], 'wait'],
      port: false,
      ready: { log: /wait.*listening/, timeout: 90_000 },
      stopTimeout: 90_000,
    });
    export const outer = task({ dependsOn: [inner], command: 'echo done' });`);
  expect(await project.passes('outer')).not.toContain('was killed');
  expect(project.read('.slipway/logs/inner.log')).toContain('SIGINT');
  expect(project.read('events.log')).toContain('test stopped');
  for (const name of ['server', 'test']) expect(await isOpen((await project.server(name)).port)).toBe(false);
});

test('a daemon that a finished task left outlives the run, and that of a failed task does not', async () => {
  const project = new WindowsProject(`
    export const up = task({ command: 'node daemon.cjs' });
    export const fails = task({ command: 'node daemon.cjs && exit 4' });`);
  await project.passes('up');
  const { port, pid } = await project.server('daemon');
  expect(await isOpen(port)).toBe(true);
  await project.kill(pid);

  rmSync(project.path('daemon.json'));
  expect((await project.run('fails')).output).toContain('exited with status 4');
  expect(await isOpen((await project.server('daemon')).port)).toBe(false);
});

test('a record whose process id has gone to another program, or to its dead parent, stops nothing', async () => {
  const project = new WindowsProject("export const app = service({ command: 'node server.cjs' });");
  await project.passes('app --detach');
  const file = `.slipway/services/${readdirSync(project.path('.slipway/services'))[0]}`;
  const record = JSON.parse(project.read(file));
  await project.passes('--stop');

  // The test cannot make Windows reuse an id, so it puts the other programs' ids into the old record.
  await project.node(['-e', "fs.writeFileSync('launcher.pid', String(process.pid)); require('./daemon.cjs')"]);
  const { port, pid } = await project.server('daemon');
  const { tree } = record.recipe;
  tree.known = [pid, Number(project.read('launcher.pid'))].map((id) => ({ ...tree.known[0], pid: id }));
  tree.sessions = tree.known;
  project.write(file, JSON.stringify({ ...record, handedOff: true }));
  await project.passes('--stop');
  const isAlive = await isOpen(port);
  await project.kill(pid);
  expect(isAlive).toBe(true);
});

test('without koffi, a run warns, stops its server, and can detach it', async () => {
  const project = new WindowsProject(`
    export const app = service({ command: ['node', 'server.cjs'] });
    export const intTest = task({ command: 'node get.cjs', env: { APP_URL: app.url } });`);
  project.installation = 'bare';
  // Wine's PowerShell lists nothing and its taskkill has no /T, so there Slipway can only stop its own child.
  const output = await project.passes('intTest');
  expect(output).toMatch(/koffi-win32-\w+ is not installed/);
  expect(output).toContain('got server');
  expect(await isOpen((await project.server()).port)).toBe(false);

  await project.passes('app --detach');
  const { port, pid } = await project.server();
  expect([await isOpen(port), project.read('.slipway/logs/app.log')]).toEqual([true, 'listening\n']);
  // Without a listing, Slipway cannot tell that the recorded id is still the service's, and refuses to kill it.
  await (UNDER_WINE ? project.kill(pid) : project.passes('--stop'));
  await expect.poll(() => isOpen(port)).toBe(false);
});
