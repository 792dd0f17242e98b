import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, readdirSync, realpathSync, rmSync, statSync, symlinkSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import ts from 'typescript';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { Project, REPOSITORY } from './support/project.js';
import { requires } from './support/requirements.js';

const RELEASE = '1c313f4';
const hasRelease = spawnSync('git', ['cat-file', '-e', `${RELEASE}^{commit}`], { cwd: REPOSITORY }).status === 0;
requires(hasRelease, `this clone does not have the released commit ${RELEASE}`);

let releaseFolder;

beforeAll(() => {
  if (!hasRelease) return;
  const cwd = (releaseFolder = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-release-'))));
  execFileSync('git', ['archive', '--output', join(cwd, 'release.tar'), RELEASE], { cwd: REPOSITORY });
  execFileSync('tar', ['-xf', 'release.tar'], { cwd });
  // The release bundles execa, which is among the development dependencies for that alone.
  symlinkSync(join(REPOSITORY, 'node_modules'), join(cwd, 'node_modules'));
  execFileSync(process.execPath, ['--import', 'tsx', 'scripts/bundle.ts', 'dist'], { cwd });
});
afterAll(() => releaseFolder && rmSync(releaseFolder, { recursive: true, force: true }));

async function runRelease(project, args, status = 0) {
  const result = await project.spawn([process.execPath, join(releaseFolder, 'dist/run.js'), ...args.split(' ')]).done;
  expect(result.status, result.output).toBe(status);
  return result;
}

/** The path and text of each file below a folder. */
function filesIn(project, folder) {
  const paths = readdirSync(project.path(folder), { recursive: true }).map((path) => join(folder, path));
  const files = paths.filter((path) => statSync(project.path(path)).isFile());
  return Object.fromEntries(files.map((path) => [path, project.read(path)]));
}

const SERVICES = `
  export const db = service({
    command: 'node fixtures/server.mjs --name db & echo $! > db.pid',
    stopCommand: 'echo "stop command for $ROLE" >> events.log; kill $(cat db.pid)',
    env: { ROLE: 'db' },
    inputs: [],
  });
  export const app = service({ command: 'node fixtures/server.mjs --name app', env: { DB: db.url }, inputs: [] });
  export const stopApp = stop(app);
  export const intTest = task({ command: 'node fixtures/get.mjs', env: { APP_URL: app.url } });`;

test('the services that the release detached are listed, and stopped in order', async () => {
  const project = new Project(SERVICES);
  await runRelease(project, 'app --detach');
  const listed = JSON.parse((await runRelease(project, '--status --json')).stdout).tasks;
  const { tasks, order } = await project.json('--status');
  expect(order.toSorted()).toEqual(['app', 'db']);
  for (const { name, url, pid, dependsOn, startedAt } of listed)
    expect(tasks[name]).toMatchObject({ url, pid, dependsOn, startedAt });
  expect(await project.json('--stop')).toMatchObject({ status: 0, order: ['app', 'db'] });
  expect(project.lines('events.log').slice(0, 4)).toEqual([
    'db started',
    'app started',
    'app stopped',
    'stop command for db',
  ]);
  expect(project.survivors()).toEqual([]);
  expect((await project.json('--status')).order).toEqual([]);
});

test('a build can use the services that the release detached, and their stop step leaves nothing running', async () => {
  const project = new Project(SERVICES);
  await runRelease(project, 'app --detach');
  expect(await project.run('intTest')).toMatchObject({ status: 0, output: expect.stringContaining('got app') });
  expect((await project.run('stopApp')).status).toBe(0);
  expect(project.survivors()).toEqual([]);
});

test("a build on the release's records and cache is right, and leaves the trash as it was", async () => {
  const project = new Project(
    `export const compile = task({ command: 'mkdir -p dist && cp src/* dist', inputs: ['src'], outputs: ['dist'] });
    export const packAll = task({ dependsOn: [compile], command: 'cat dist/* > all', inputs: [], outputs: ['all'] });`,
    { 'src/a': 'one', 'dist/notes/mine': 'precious' },
  );
  await runRelease(project, 'packAll');
  project.write('src/a', 'two');
  project.write('src/b', '!');
  await runRelease(project, 'packAll');
  const trash = filesIn(project, '.slipway/trash');
  expect(Object.values(trash)).toEqual(['precious']);
  expect(readdirSync(project.path('.slipway/cache'))).toHaveLength(4);

  const expectBuild = async (dist, all) => {
    const { status, output } = await project.run('packAll');
    expect(status, output).toBe(0);
    expect([filesIn(project, 'dist'), project.read('all')]).toEqual([dist, all]);
    expect(filesIn(project, '.slipway/trash')).toEqual(trash);
  };
  // The release has cached this state, but its records and outputs are those of the later one.
  project.write('src/a', 'one');
  project.remove('src/b');
  await expectBuild({ 'dist/a': 'one' }, 'one');
  project.write('src/a', 'three');
  await expectBuild({ 'dist/a': 'three' }, 'three');
  expect((await project.json('packAll')).states).toEqual({ compile: 'up-to-date', packAll: 'up-to-date' });
});

test('the baselines that the release wrote pass unchanged, and still catch a difference', async () => {
  const project = new Project(
    `import { baseline } from 'slipway/tasks';
    export const app = service({ command: 'node server.mjs', inputs: ['server.mjs', 'site'] });
    export const pages = baseline({ url: app.url, cases: [{ name: 'html', path: '/html' }, { name: 'json', path: '/json' }] });`,
    {
      'server.mjs': `import { readFileSync } from 'node:fs';
        import { createServer } from 'node:http';
        const types = { '/html': 'text/html; charset=utf-8', '/json': 'application/json' };
        createServer(({ url }, response) => response.setHeader('content-type', types[url]).end(readFileSync('site' + url)))
          .listen(process.env.PORT, '127.0.0.1');`,
      'site/html': '<h1>Malmö</h1>\r\n<p>Open</p>\n',
      'site/json': '{"b":[1,2],"a":"ö"}',
    },
  );
  const baselines = () => ['html', 'json'].map((name) => project.read(`${name}-baseline.txt`));
  await runRelease(project, 'pages -- --update');
  const written = baselines();
  expect((await project.json('pages')).tasks.pages).toMatchObject({
    outcome: 'success',
    tests: { passed: 2, failed: 0 },
  });
  project.write('site/html', '<h1>Oslo</h1>\r\n<p>Open</p>\n');
  expect((await project.json('pages')).tasks.pages).toMatchObject({ outcome: 'failed', tests: { failed: 1 } });
  expect(baselines()).toEqual(written);
});

const missingFrom = (present, released) => released.filter((item) => !present.includes(item));

/** The names of the values and types that a module of a checkout exports. */
function declaredExports(file) {
  const program = ts.createProgram([file], { module: ts.ModuleKind.NodeNext, noLib: true, types: [] });
  const checker = program.getTypeChecker();
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file))).map(({ name }) => name);
}

test.each([
  ['slipway', 'src/index.ts', 'task'],
  ['slipway/tasks', 'tasks/index.ts', 'baseline'],
])('%s exports every value and type that the release did', (specifier, source, example) => {
  const values = (cwd) =>
    execFileSync(process.execPath, ['-p', `Object.keys(require('${specifier}')).join()`], { cwd, encoding: 'utf8' })
      .trim()
      .split(',');
  for (const exportsOf of [values, (folder) => declaredExports(join(folder, source))]) {
    const released = exportsOf(releaseFolder);
    expect(released).toContain(example);
    expect(missingFrom(exportsOf(REPOSITORY), released)).toEqual([]);
  }
});

test('every flag of the release is still there, with its short form and its way to take a value', async () => {
  const flagsIn = ({ stdout }) =>
    [...stdout.matchAll(/^ +(?:(-\w), )?(--[\w-]+)(\[=| (?=[A-Z]))?/gm)].flatMap(([, short, long, value = '']) => [
      value === ' ' ? `${long} VALUE` : long,
      ...(value === '[=' ? [`${long}=VALUE`] : []),
      ...(short ? [`${short} is ${long}`] : []),
    ]);
  const project = new Project();
  const released = flagsIn(await runRelease(project, '--help'));
  expect(released).toEqual(expect.arrayContaining(['--detach', '--jobs VALUE', '--plan=VALUE', '-m is --plan']));
  expect(missingFrom(flagsIn(await project.run('--help')), released)).toEqual([]);
});

/** Each field's path and type. A field that scripts branch on comes with its value. */
function fieldsOf(value, path = '') {
  if (value === null || typeof value !== 'object')
    return [`${path}: ${/\.(version|ok|kind|outcome|outlook|exitCode)$/.test(path) ? value : typeof value}`];
  const nameOf = (key, item) => (Array.isArray(value) ? (item?.name ?? key) : key);
  return Object.entries(value).flatMap(([key, item]) => fieldsOf(item, `${path}.${nameOf(key, item)}`));
}

test.each([
  ['a run', '--continue --detach', 1, ['url', 'detached', 'flaky', 'error', 'exitCode', 'tests.passed', 'report']],
  ['a plan', '--plan', 0, ['outlook', 'reason', 'dependsOn.0', 'report']],
  ['a plan under its other flag', '--dry-run', 0, ['outlook']],
])('the JSON of %s has every field that it had in the release', async (_name, flags, status, examples) => {
  const config = `
    export const app = service({ command: 'node fixtures/server.mjs', inputs: [] });
    export const flaky = task({ dependsOn: [app], command: 'test -e tried || ! touch tried', retries: 1 });
    export const failing = task({ dependsOn: [flaky], command: 'cp results.xml junit.xml; exit 3', junit: 'junit.xml' });
    export const skipped = task({ command: 'true', onlyIf: () => false });`;
  const files = {
    'results.xml': `<testsuite name="suite"><testcase name="good"/><testcase name="idle"><skipped/></testcase>
      <testcase name="bad" classname="sums" file="sum.test.js" line="2"><failure message="wrong">at 2</failure></testcase></testsuite>`,
  };
  const args = `${flags} --report app skipped failing`;
  const released = fieldsOf(
    JSON.parse((await runRelease(new Project(config, files), `--json ${args}`, status)).stdout),
  );
  for (const field of examples) expect(released).toContainEqual(expect.stringContaining(`.${field}: `));
  const present = await new Project(config, files).json(args);
  expect(present.status).toBe(status);
  expect(missingFrom(fieldsOf(present.document), released)).toEqual([]);
});
