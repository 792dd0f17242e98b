import { spawnSync } from 'node:child_process';
import { cpSync, realpathSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { COMMAND, Project, REPOSITORY } from '../cli/support/project.js';
import { findProgram, requires } from '../cli/support/requirements.js';
import { SERVER, withService } from '../cli/support/services.js';
import { installZipped } from '../cli/support/zipped-slipway.js';

const HANG = `command: ['node', '-e', 'console.log("hanging"); setInterval(() => {}, 1000)']`;
const SERVER_WORDS = "command: ['node', 'fixtures/server.mjs']";

/** Starts the command in a mount namespace of its own, after `setup` has changed the mounts there. */
function startAfter(setup: string, project: Project, args: string) {
  const command = [process.execPath, COMMAND, ...args.split(' ')];
  return project.spawn(['unshare', '--mount', 'bash', '-ec', `${setup}; exec "$@"`, 'bash', ...command]);
}

async function killAndExpectNothingLeft(project: Project, running) {
  await running.waitFor(/hanging/);
  running.signal('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);
}

describe('in a mount namespace', () => {
  requires(spawnSync('unshare', ['--mount', 'true']).status === 0, 'this user may not make a mount namespace');

  const NO_PROC = 'mount -t tmpfs none /proc';
  // Only the runner's own entry is there, much as when the others cannot be read.
  const PARTIAL_PROC = `mkdir ../proc; mount --bind /proc ../proc; ${NO_PROC}; ln -s $PWD/../proc/$$ /proc/$$; ln -s $$ /proc/self`;
  const hide = (program: string) => `mount --bind /dev/null ${realpathSync(program)}`;

  test.each([
    ['empty', NO_PROC],
    ['partial', PARTIAL_PROC],
  ])('with a listing that is %s, a server and its shell are stopped', async (_name, setup) => {
    const project = withService(`command: '${SERVER}; true'`);
    const { status, output } = await startAfter(setup, project, 'intTest').done;
    expect(project.lines('events.log'), output).toEqual(['server started', 'server stopped']);
    expect(status, output).toBe(0);
    expect(project.survivors()).toEqual([]);
  });

  test('with no listing, a server that has left its group is not reported as stopped', async () => {
    const project = withService(`command: 'setsid ${SERVER} & exec sleep 600'`);
    const { status, output } = await startAfter(NO_PROC, project, 'intTest').done;
    expect(output).toMatch(/processes cannot be listed here.*still accepts connections/);
    expect(status).toBe(1);
  });

  test('with no listing, the watchdog still stops everything', async () => {
    const project = withService(SERVER_WORDS, HANG);
    await killAndExpectNothingLeft(project, startAfter(NO_PROC, project, 'intTest'));
  });

  test('with no listing, a detached service keeps its record and can be stopped', async () => {
    const project = withService(SERVER_WORDS);
    await project.run('app --detach');
    expect((await startAfter(NO_PROC, project, '--status').done).stdout).toContain('app');
    expect(await startAfter(NO_PROC, project, '--stop').done).toMatchObject({ status: 0, stdout: 'Stopped app.\n' });
    await expect.poll(() => project.survivors()).toEqual([]);
  });

  test.each([
    ['holder', NO_PROC, 'true'],
    ['waiter', 'true', NO_PROC],
  ])('a lock holds when its %s has no listing', async (_name, holderSetup, waiterSetup) => {
    const project = new Project(
      "export const a = task({ inputs: [], outputs: [], command: 'sh fixtures/wait.sh go; echo ran >> runs' });",
    );
    const holder = startAfter(holderSetup, project, 'a');
    await holder.waitFor(/waiting for go/);
    const waiter = startAfter(waiterSetup, project, 'a');
    await waiter.waitFor(/waiting for another run/);
    project.write('go');
    expect([(await holder.done).status, (await waiter.done).status]).toEqual([0, 0]);
    expect(project.lines('runs')).toEqual(['ran']);
  });

  describe.each([
    ['/bin/sh', () => hide('/bin/sh')],
    ['cat', () => hide(findProgram('cat'))],
  ])('without %s', (_name, setup) => {
    requires(!/bash$|busybox$/.test(realpathSync('/bin/sh')), 'the shell cannot be hidden by itself');

    test('the watchdog stops everything', async () => {
      const project = withService(SERVER_WORDS, HANG);
      await killAndExpectNothingLeft(project, startAfter(setup(), project, 'intTest'));
    });

    test("a task's daemon can go on writing", async () => {
      const script = '(. fixtures/wait.sh go; echo more; echo > survived) &';
      const project = new Project(`export const a = task({ command: ['bash', '-c', '${script}'] });`);
      expect((await startAfter(setup(), project, 'a').done).status).toBe(0);
      project.write('go');
      await expect.poll(() => project.has('survived')).toBe(true);
      await expect.poll(() => project.survivors()).toEqual([]);
    });
  });
});

describe('the watchdog', () => {
  const watchdogs = (project: Project) => project.survivors().filter(({ command }) => /slipway-watchdog/.test(command));

  /** Starts a copy of Slipway that is installed in the project. */
  function startInstalled(project: Project, ...without: string[]) {
    cpSync(join(REPOSITORY, 'dist'), project.path('node_modules/slipway/dist'), { recursive: true });
    symlinkSync(join(REPOSITORY, 'node_modules/esbuild'), project.path('node_modules/esbuild'));
    for (const file of without) project.remove(`node_modules/slipway/dist/${file}`);
    return project.spawn([process.execPath, 'node_modules/slipway/dist/run.js', 'intTest']);
  }

  test('is a shell until it is needed, and is replaced if it is killed', async () => {
    const project = withService(SERVER_WORDS, HANG);
    const running = project.start('intTest');
    await running.waitFor(/hanging/);
    const [shell] = watchdogs(project);
    expect(shell.command).toMatch(/^\/bin\/sh /);
    process.kill(shell.pid, 'SIGKILL');
    await expect.poll(() => watchdogs(project).some(({ command }) => command.startsWith(process.execPath))).toBe(true);
    await killAndExpectNothingLeft(project, running);
  });

  test('works after node_modules has been removed', async () => {
    const project = withService(SERVER_WORDS, HANG);
    const running = startInstalled(project);
    await running.waitFor(/hanging/);
    project.remove('node_modules');
    await killAndExpectNothingLeft(project, running);
  });

  test("works from the zip file of Yarn Plug'n'Play, and so do a stub and a detached service", async () => {
    const project = withService(`${SERVER_WORDS}, dependsOn: ['bank']`, HANG);
    const stub =
      "import { stub } from 'slipway/tasks'; export const bank = stub({ routes: [{ path: '/', body: '' }] });";
    project.write('build.config.ts', project.read('build.config.ts') + stub);
    const command = await installZipped(project);
    const running = project.spawn([...command, 'intTest']);
    await running.waitFor(/hanging/);
    expect(project.survivors().some(({ command }) => /\.zip\/.*run\.js/.test(command))).toBe(true);
    running.signalGroup('SIGKILL');
    await expect.poll(() => project.survivors()).toEqual([]);

    expect((await project.spawn([...command, 'bank', '--detach']).done).output).not.toMatch(/warning|FAILED/);
    expect((await project.spawn([...command, '--stop']).done).stdout).toBe('Stopped bank.\n');
    expect(project.survivors()).toEqual([]);
  });

  test('gets a warning if it cannot start', async () => {
    const { status, output } = await startInstalled(withService(SERVER_WORDS), 'watchdog.js').done;
    expect(output.match(/warning: there is no watchdog/g)).toHaveLength(1);
    expect(status).toBe(0);
  });
});
