import { expect, test } from 'vitest';
import { pushing, startCacheServer } from '../../test/cache/support/cache-server.js';
import { cloneOf, repository } from '../cli/support/observed.js';

const FILES = {
  'server.js': `require('http').createServer((request, response) => {
    response.end(require('fs').readFileSync('views' + request.url + '.html') + (process.env.GREETING ?? ''));
  }).listen(process.env.PORT);`,
  'views/home.html': 'good',
  'views/other.html': 'good',
  'check.js':
    "fetch(process.env.APP_URL + '/home').then((response) => response.text()).then((text) => process.exit(text === 'good' ? 0 : 1));",
};
const APP = "export const app = service({ command: 'node server.js', observe: true });";
const testing = (options = 'observe: true', command = 'node check.js') =>
  `${APP} export const intTest = task({ command: '${command}', env: { APP_URL: app.url }, ${options} });`;
const outcome = async (project, options = {}) => (await project.json('intTest', options)).states.intTest;

test.each(['observe: true', "inputs: ['check.js'], outputs: []"])(
  'what a server read is in the key of a test with %s',
  async (options) => {
    const project = repository(testing(options), FILES);
    expect((await project.run('intTest')).output).not.toContain('warning');
    for (const path of ['README.md', 'views/other.html']) project.write(path, 'edited');
    expect((await project.json('intTest')).states).toEqual({ app: 'skipped', intTest: 'up-to-date' });
    expect(await outcome(cloneOf(project))).toBe('from-cache');
    project.write('views/home.html', 'bad');
    expect((await project.json('intTest')).tasks.intTest).toMatchObject({
      outcome: 'failed',
      reason: 'views/home.html changed',
    });
    project.write('views/home.html', 'good');
    expect(await outcome(project)).toBe('from-cache');
    expect(await outcome(project, { env: { GREETING: '!' } })).toBe('failed');
    expect(project.survivors()).toEqual([]);
  },
);

test('a task after the tests follows what their server read, and settles with them', async () => {
  const project = repository(
    `${testing()} export const after = task({ dependsOn: [intTest], command: 'true', inputs: [], outputs: [] });`,
    FILES,
  );
  await project.run('after');
  expect((await project.json('after')).states.after).toBe('up-to-date');
  project.write('server.js', `${FILES['server.js']}\n`);
  expect((await project.json('after')).states).toMatchObject({ intTest: 'success', after: 'success' });
  expect((await project.json('after')).states.after).toBe('up-to-date');
});

test('an observed set-up task runs against each fresh service, and counts by its own key', async () => {
  const project = repository(
    `export const db = service({ command: 'node db.js', observe: true });
    export const migrate = task({ command: 'node ask.js $(cat schema)', env: { DB: db.url }, observe: true });
    export const intTest = task({ dependsOn: [migrate], command: 'node ask.js > out; cat test', env: { DB: db.url }, observe: true });`,
    {
      'db.js':
        "let tables = ''; require('http').createServer(({ url }, response) => response.end((tables += url.slice(1)))).listen(process.env.PORT);",
      'ask.js':
        "fetch(`${process.env.DB}/${process.argv[2] ?? ''}`).then((response) => response.text()).then(console.log);",
      schema: 'one',
      test: '',
    },
  );
  await project.run('intTest');
  expect((await project.json('intTest')).states).toEqual({
    db: 'skipped',
    migrate: 'up-to-date',
    intTest: 'up-to-date',
  });
  for (const [path, tables] of [
    ['test', 'one'],
    ['schema', 'two'],
  ]) {
    project.write(path, 'two');
    expect([await outcome(project), project.lines('out')]).toEqual(['success', [tables]]);
    expect(await outcome(project)).toBe('up-to-date');
  }
});

test('a pass with no connection to the server gets a warning', async () => {
  const { output, status } = await repository(testing('observe: true', 'true'), FILES).run('intTest');
  expect([status, output]).toEqual([
    0,
    expect.stringContaining('app got no connection from it. It may not be testing that server.'),
  ]);
});

test('every file counts for a detached service, because its reads are not known', async () => {
  const project = repository(testing(), FILES);
  await project.run('app --detach');
  expect([await outcome(project), await outcome(project)]).toEqual(['success', 'up-to-date']);
  expect((await project.json('intTest --plan')).tasks.app.observation).toBe('fallback');
  project.write('views/home.html', 'bad');
  expect(await outcome(project)).toBe('failed');
  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

test.each(['SIGINT', 'SIGKILL'])('%s leaves nothing of an observed server and its test', async (signal) => {
  const project = repository(testing('observe: true', 'echo testing; sleep 600'), FILES);
  const running = project.start('intTest');
  await running.waitFor(/\] testing/);
  running.signal(signal);
  await running.done;
  await expect.poll(() => project.survivors()).toEqual([]);
});

test('the remote cache gives a clone the results of observed work, and the report gives the reasons', async () => {
  const { url } = await startCacheServer();
  const env = pushing(url, { no_proxy: '*' });
  const project = repository(testing('observe: true', 'node check.js && cp views/other.html out'), FILES);
  await project.run('intTest', { env });
  project.remove('.slipway');
  const clone = cloneOf(project);
  expect([await outcome(clone, { env }), clone.read('out')]).toEqual(['from-cache', 'good']);
  clone.write('views/home.html', 'bad');
  expect((await clone.run('intTest --report=../report.html', { env })).status).toBe(1);
  expect(clone.read('../report.html')).toContain('views/home.html changed (observed by tracing)');
});

test('--audit fails for a service that could not be observed in full, unless it has observe: false', async () => {
  const config = (observe) => `
    export const app = service({ command: 'node server.js', inputs: ['server.js'], observe: ${observe} });
    export const a = task({ dependsOn: [app], command: 'true', inputs: [], outputs: [] });`;
  const project = repository(config(undefined), {
    'server.js': `require('fs').readlink(Buffer.from([255]), () => {}); ${FILES['server.js']}`,
  });
  expect(await project.run('a --audit')).toMatchObject({
    status: 1,
    output: expect.stringContaining('could not be audited in full'),
  });
  project.configure(config(false));
  expect((await project.run('a --audit')).status).toBe(0);
});

test('a server that saves a file with the same bytes does not keep its tests from being up to date', async () => {
  const saves = "require('fs').writeFileSync('data', require('fs').readFileSync('data'));";
  const project = repository(testing(), { ...FILES, 'server.js': saves + FILES['server.js'], data: '' });
  project.write('data', 'not committed');
  expect([await outcome(project), await outcome(project), await outcome(project)]).toEqual([
    'success',
    'success',
    'up-to-date',
  ]);
});
