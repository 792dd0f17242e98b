import { renameSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';

/** Starts --watch. `rested` waits for its next rest, and gives what it printed since the last. */
function watch(project, args) {
  // One pipe for both streams, or an error could arrive after the rest that follows it.
  const running = project.spawn([
    'sh',
    '-c',
    'exec "$@" 2>&1',
    'sh',
    process.execPath,
    COMMAND,
    ...args.split(' '),
    '--watch',
  ]);
  let rests = 0;
  const rested = async () => {
    await running.waitFor(new RegExp(`(Watching for changes[^]*?){${++rests}}`));
    return running.output.split('Watching for changes')[rests - 1];
  };
  const end = async () => {
    running.signalGroup('SIGINT');
    expect((await running.done).status).toBe(130);
    expect(project.survivors()).toEqual([]);
  };
  return { running, rested, end };
}

test('an edit restarts the stale service on its port and keeps the other, through a broken build', async () => {
  const project = new Project(
    `export const compile = task({ command: '! grep broken src/app && cp src/app built', inputs: ['src'], outputs: ['built'] });
    export const db = service({ command: 'node fixtures/server.mjs --name db', inputs: [] });
    export const app = service({ dependsOn: [compile, db], command: 'node fixtures/server.mjs --name $(cat built)', inputs: [] });
    export const intTest = task({ command: ['node', 'fixtures/get.mjs', app.url], inputs: [], outputs: [] });`,
    { 'src/app': 'one' },
  );
  const { rested, end } = watch(project, 'intTest');
  const [, url] = /\[app\] ready at (\S+)/.exec(await rested());
  const served = async () => (await (await fetch(url, { headers: { connection: 'close' } })).text()).split(' ')[0];
  project.write('src/app', 'broken');
  expect(await rested()).toContain('BUILD FAILED');
  expect(await served()).toBe('one');
  project.write('src/app', 'two');
  expect(await rested()).toMatch(/Changed: src\/app[^]*got two[^]*BUILD SUCCESSFUL/);
  project.write('src/app', 'one');
  expect(await rested()).toContain('[intTest] FROM-CACHE');
  expect(await served()).toBe('one');
  await end();
  expect(project.lines('events.log')).toEqual([
    'db started',
    'one started',
    'one stopped',
    'two started',
    'two stopped',
    'one started',
    'one stopped',
    'db stopped',
  ]);
});

test('a save by rename, a new folder, a replaced folder and a changed or broken config are all picked up', async () => {
  const config = (word) =>
    `export const show = task({ command: 'echo ${word} $(find src -type f | sort | xargs cat)', inputs: ['src'], outputs: [] });`;
  const project = new Project('broken (', { 'src/a': 'a' });
  const { rested, end } = watch(project, 'show');
  expect(await rested()).toContain('build.config.ts:1');
  const steps = [
    [() => project.configure(config('first')), 'first a\n'],
    [() => (project.write('draft', 'b'), renameSync(project.path('draft'), project.path('src/a'))), 'first b\n'],
    [() => (project.write('new/deep/c', 'c'), renameSync(project.path('new'), project.path('src/new'))), 'first bc\n'],
    [() => project.write('src/new/deep/c', 'd'), 'first bd\n'],
    [() => (project.remove('src/new'), project.write('src/new/deep/c', 'e')), 'first be\n'],
    [() => project.write('src/new/deep/c', 'f'), 'first bf\n'],
    [() => project.configure('throw new Error("midway");'), 'midway'],
    [() => project.remove('build.config.ts'), 'build.config.ts no longer exists'],
    [() => project.configure(config('second')), 'second bf\n'],
  ];
  for (const [edit, expected] of steps) {
    edit();
    await expect.poll(rested).toContain(expected);
  }
  await end();
});

test('an edit during a run brings another run', async () => {
  const project = new Project(
    `export const a = task({ command: 'cp in out; sh fixtures/wait.sh go', inputs: ['in'], outputs: ['out'] });`,
    { in: 'one' },
  );
  const { running, rested, end } = watch(project, 'a');
  await running.waitFor(/waiting for go/);
  project.write('in', 'two');
  project.write('go');
  await rested();
  expect(project.read('out')).toBe('two');
  await end();
});

test('a task that fails, or writes files that it does not declare, comes to rest', async () => {
  const project = new Project(
    `export const noisy = task({ command: 'echo >> src/log; exit 1', inputs: ['src'], outputs: [] });
    export const plain = task({ command: 'echo >> runs.log; cat notes' });`,
    { 'src/log': '', notes: 'one' },
  );
  const noisy = watch(project, 'noisy');
  expect(await noisy.rested()).toContain('src/log changes whenever noisy runs');
  await noisy.end();
  expect(project.lines('src/log')).toHaveLength(3);

  const plain = watch(project, 'plain --report=out.html');
  await plain.rested();
  project.write('notes', 'two');
  expect(await plain.rested()).toContain('[plain] two');
  await plain.end();
  expect(project.lines('runs.log')).toHaveLength(2);
});

test('a file that is written whenever a service has come up stops restarting it', async () => {
  const project = new Project(`export const app = service({ port: false, start: () => ({ stop() {} }) });`, {
    'access.log': '',
  });
  const { running, rested, end } = watch(project, 'app');
  for (const text of ['one', 'two', 'three']) {
    await rested();
    project.write('access.log', text);
  }
  await running.waitFor(/access\.log changes right after every run/);
  await end();
  expect(running.output.match(/\[app\] ready/g)).toHaveLength(3);
});

test('an edit to a linked package restarts the service that can import it', async () => {
  const project = new Project("export const app = service({ command: 'node fixtures/server.mjs', inputs: [] });", {
    'node_modules/.keep': '',
    '../lib/index.js': 'one',
  });
  symlinkSync(project.path('../lib'), project.path('node_modules/lib'));
  const { rested, end } = watch(project, 'app');
  await rested();
  project.write('../lib/index.js', 'two');
  expect(await rested()).toContain('[app] ready at');
  await end();
});

test('an observed task runs again for what it read or listed, and not for other files or its own outputs', async () => {
  const project = new Project(
    "export const a = task({ observe: true, command: 'mkdir dist; cat src/* > dist/all' });",
    { 'src/a': 'a', 'docs/notes': '' },
  );
  const { rested, end } = watch(project, 'a');
  await rested();
  project.write('docs/notes', 'edited');
  project.write('src/b', 'b');
  expect(await rested()).toContain('Changed: src/b\n');
  project.write('src/b', 'B');
  expect([await rested(), project.read('dist/all')]).toEqual([expect.stringContaining('Changed: src/b\n'), 'aB']);
  await end();
});
