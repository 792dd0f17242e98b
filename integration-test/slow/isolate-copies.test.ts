import { createServer } from 'node:net';
import { expect, test } from 'vitest';
import { asking, edit, isolatedProject, isolating, runFiles, SERVER } from '../cli/support/isolated.js';
import { Project } from '../cli/support/project.js';

/** Notes its starts and stops outside the project, and counts its requests. */
const COUNTING = {
  'server.js': `${SERVER}import { appendFileSync } from 'node:fs';
    const note = (event) => appendFileSync(process.env.TMPDIR + '/events', event + ' ' + (process.env.NAME ?? 'server') + '\\n');
    note('start');
    process.on('SIGTERM', () => (note('stop'), process.exit()));`,
  'routes.js': `let asked = 0;\nexport const count = () => ++asked;
    export const behind = async () => (await fetch(process.env.BEHIND + '/count')).text();
    export const die = () => process.exit(3);\nexport const hang = () => new Promise(() => {});`,
  'it/a.js': asking(['count', '1']),
  'it/b.js': asking(['count', '1']),
};

function counting(config: string, files = {}) {
  const project = isolatedProject(config, { ...COUNTING, ...files });
  project.write('../tmp/.keep');
  project.variables.TMPDIR = project.path('../tmp');
  return project;
}

const startsOf = (project, name) => project.lines('../tmp/events').filter((line) => line === `start ${name}`).length;

function mostAtOnce(project) {
  let up = 0;
  return Math.max(...project.lines('../tmp/events').map((line) => (up += line.startsWith('start') ? 1 : -1)));
}

const behind = (options = '') => `
  export const db = service({ command: 'node server.js', env: { NAME: 'db' }, ${options} });
  export const seed = task({ command: 'node seed.js', env: { URL: db.url }, observe: true });
  ${isolating({ server: 'env: { BEHIND: db.url }, dependsOn: [seed]' })}`;
const SEEDED = {
  'seed.js': asking(['count', '1']),
  'it/a.js': asking(['behind', '2']),
  'it/b.js': asking(['behind', '2']),
};

test('each file gets a fresh copy, the next one starts while it runs, and their number is bounded', async () => {
  const waitsForNext = `import { readFileSync } from 'node:fs';
    while (readFileSync(process.env.TMPDIR + '/events', 'utf8').split('start').length < 3) await new Promise((done) => setTimeout(done, 10));`;
  const files = { 'it/a.js': waitsForNext, 'it/c.js': COUNTING['it/a.js'], 'it/d.js': COUNTING['it/a.js'] };
  const project = counting(isolating(), files);
  const { states, tasks } = await runFiles(project, '-j', '1');
  expect(states).toEqual({ server: 'success', t: 'success' });
  expect(tasks.t.tests).toMatchObject({ passed: 4 });
  expect([startsOf(project, 'server'), mostAtOnce(project), project.survivors()]).toEqual([4, 2, []]);
});

test('files run side by side', async () => {
  const meeting = (own, other) => `import { existsSync, writeFileSync } from 'node:fs';
    writeFileSync(process.env.TMPDIR + '/${own}', '');
    while (!existsSync(process.env.TMPDIR + '/${other}')) await new Promise((done) => setTimeout(done, 10));`;
  const project = counting(isolating(), { 'it/a.js': meeting('a', 'b'), 'it/b.js': meeting('b', 'a') });
  expect((await runFiles(project, '-j', '2')).files).toEqual({ a: 'success', b: 'success' });
});

test('a service behind the server is copied too, with its set-up task applied, whose edit reruns every file', async () => {
  const project = counting(behind(), SEEDED);
  expect((await runFiles(project)).files).toEqual({ a: 'success', b: 'success' });
  expect((await project.json('t --plan')).order).toEqual(['db', 'seed', 'server', 't']);
  project.write('seed.js', asking(['count', '1'], ['count', '2']));
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'failed' });
});

test('a shared service starts once, and all its code counts for every file', async () => {
  const project = counting(behind('shared: true'), { ...SEEDED, 'it/b.js': asking(['count', '1']) });
  expect((await runFiles(project)).files).toEqual({ a: 'success', b: 'success' });
  expect([startsOf(project, 'db'), startsOf(project, 'server')]).toEqual([1, 2]);
  expect((await runFiles(project)).ran).toEqual({});
  edit(project, 'routes.js', 'exit(3)', 'exit(4)');
  expect((await runFiles(project)).ran).toEqual({ a: 'routes.js changed', b: 'routes.js changed' });
});

test.for([
  ['the instance of the run', '', 1],
  ['an instance of its own, if another task uses that of the run', 'other', 2],
])('a "copy" function gets %s as its template', async ([, more, starts]) => {
  const copy = `copy: async (ctx, original) => {
    const answer = await (await fetch(original.url + '/peek')).text();
    const server = createServer((request, response) => response.end(String(Number(answer) + 1))).listen(0);
    return { port: server.address().port, stop: () => (server.close(), server.closeAllConnections()) };
  }`;
  const other = `export const other = task({ command: 'node other.js', env: { URL: db.url }, dependsOn: [seed] });`;
  const project = counting(`import { createServer } from 'node:http'; ${behind(copy)} ${other}`, {
    ...SEEDED,
    'routes.js': `${COUNTING['routes.js']}\nexport const peek = () => asked;`,
    'other.js': asking(['count', '2']),
  });
  const { tasks, output } = await project.json(`${more} t`);
  expect(tasks.t.tests, output).toMatchObject({ passed: 2, failed: 0 });
  expect([startsOf(project, 'db'), project.survivors()]).toEqual([starts, []]);
});

test('a service on a fixed port is restarted between the files, after its other users', async () => {
  const probe = createServer().listen(0);
  const { port } = probe.address();
  await new Promise((done) => probe.close(done));
  const other = `export const other = task({ command: 'node it/a.js', env: { URL: server.url } });`;
  const project = counting(isolating({ server: `port: ${port}` }) + other);
  const { states, output } = await project.json('t other');
  expect(states, output).toEqual({ server: 'success', other: 'success', t: 'success' });
  expect([startsOf(project, 'server'), mostAtOnce(project)]).toEqual([3, 1]);
});

test('a copy that dies fails its file alone, and the failure shows the log of that copy', async () => {
  const project = counting(isolating(), { 'it/a.js': asking(['die', '']) });
  const { status, stdout } = await project.run('t');
  expect(status).toBe(1);
  expect(stdout).toContain('t failed: it/a.js failed: its copy of server failed: it exited with status 3 while in use');
  expect(stdout).toContain('the copy of server for it/a.js logged meanwhile:\n    asked for /die\n  rerun');
  expect(stdout).toContain('2 tests: 1 passed, 1 failed');
});

test('if no copy can start, every file fails without a start of its own', async () => {
  const files = {
    'server.js': COUNTING['server.js'].replace('.listen(process.env.PORT)', ''),
    'it/c.js': '',
    'it/d.js': '',
  };
  const project = counting(isolating(), files);
  const { files: outcomes, tasks } = await runFiles(project, '-j', '1');
  expect(Object.values(outcomes)).toEqual(['failed', 'failed', 'failed', 'failed']);
  expect([startsOf(project, 'server'), tasks.t.tests.failed]).toEqual([2, 4]);
});

test('a retry gets a fresh copy', async () => {
  const failsOnce = `${asking(['count', '1'])} import { existsSync, writeFileSync } from 'node:fs';
    const marker = process.env.TMPDIR + '/tried';
    if (!existsSync(marker)) { writeFileSync(marker, ''); process.exit(1); }`;
  const project = counting(isolating({ options: 'retries: 1' }), { 'it/a.js': failsOnce });
  expect((await runFiles(project)).tasks.t).toMatchObject({ outcome: 'success', flaky: true, tests: { passed: 2 } });
});

test.for(['SIGINT', 'SIGKILL'] as const)('no copy is left after %s', async (signal) => {
  const project = counting(isolating(), { 'it/a.js': asking(['hang', '']) });
  const running = project.start('t -j 1');
  await expect.poll(() => startsOf(project, 'server')).toBe(2);
  running.signal(signal);
  await running.done;
  await expect.poll(() => project.survivors()).toEqual([]);
});

test('a detached server is left alone, and does not make the files depend on more', async () => {
  const project = counting(isolating());
  expect((await runFiles(project)).files).toEqual({ a: 'success', b: 'success' });
  await project.run('server --detach');
  edit(project, 'it/a.js', 'import', '\nimport');
  expect((await runFiles(project)).files).toEqual({ a: 'success', b: 'up-to-date' });
  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

test.for([
  [`command: 'node'`, 'no "testFiles"'],
  [`testFiles: ['*.js']`, 'no "command" or "action"'],
  [`command: 'node', testFiles: ['*.js'], observe: false`, 'Remove "observe: false"'],
  [`command: 'node', testFiles: ['*.js'], outputs: ['out']`, 'both "isolate" and "outputs"'],
  [`command: 'node', testFiles: ['*.js'], junit: 'reports/*.xml'`, 'must be one file'],
  [`command: 'node', testFiles: ['none/*.js']`, 'its "testFiles" match nothing: none/*.js'],
  [`command: 'node', testFiles: () => 'a.js'`, 'must return an array of paths'],
])('it refuses { isolate: true, %s }', async ([options, message]) => {
  const { status, output } = await new Project(`export const t = task({ isolate: true, ${options} });`).run('t');
  expect(status).not.toBe(0);
  expect(output).toContain(message);
});
