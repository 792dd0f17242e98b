import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import getPort from 'get-port';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../cli/support/project.js';

const SERVER = `require('node:http').createServer((request, response) => response.end('Hello')).listen(process.env.PORT || 3000);`;
const asksFor = (text) => `
  import assert from 'node:assert';
  import { writeFileSync } from 'node:fs';
  import test from 'node:test';
  test('the page', async () => {
    assert.match(await (await fetch(process.env.APP_URL)).text(), /${text}/);
    writeFileSync('asked', process.env.APP_URL);
  });`;

function projectWith(manifest, files, packages = []) {
  const project = new Project(undefined, { 'package.json': `\uFEFF${JSON.stringify(manifest)}`, ...files });
  project.remove('fixtures');
  mkdirSync(project.path('node_modules/.bin'), { recursive: true });
  for (const name of packages)
    symlinkSync(join(REPOSITORY, 'node_modules', name), project.path(`node_modules/${name}`));
  return project;
}

async function expectNothingToDo(project) {
  const { states, output } = await project.json();
  expect(
    Object.keys(states).filter((name) => !/^(up-to-date|skipped)$/.test(states[name])),
    output,
  ).toEqual([]);
}

test('an Express-style project gets a build that passes, and no file is ever overwritten', async () => {
  const scripts = { start: 'node ./bin/www', test: 'node --test --watch', build: 'run build' };
  const project = projectWith(
    { scripts },
    {
      'bin/www': SERVER,
      'test/unit.test.js': "require('node:test')('it', () => {});",
      'integration-test/page.test.mjs': asksFor('Hello'),
    },
  );
  const manifest = project.read('package.json');
  const { status, stdout } = await project.run(['--init', '-C', project.folder], { cwd: '..' });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^Wrote project\/build.config.ts/);
  expect(stdout).toMatch(/startServer +the "start" script, with a free port in PORT/);
  expect(stdout).toContain('Left out the "build" script');

  const { states, tasks } = await project.json();
  expect(states).toMatchObject({ test: 'success', intTest: 'success', stopServer: 'success', build: 'success' });
  expect(project.read('asked')).toBe(tasks.startServer.url);
  expect(project.survivors()).toEqual([]);
  await expectNothingToDo(project);

  project.write('build.config.ts', 'edited');
  expect(await project.run('--init')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('build.config.ts already exists'),
  });
  expect([project.read('build.config.ts'), project.read('package.json')]).toEqual(['edited', manifest]);
});

test('Vite, which ignores PORT, is built, served and tested', async () => {
  const scripts = {
    dev: 'vite',
    build: 'vite build',
    preview: 'vite preview',
    test: 'echo "Error: no test specified" && exit 1',
    'test:e2e': 'node page.mjs',
  };
  const project = projectWith(
    { type: 'module', scripts },
    { 'index.html': '<h1>Built</h1>', 'page.mjs': asksFor('Built') },
    ['vite', '.bin/vite'],
  );
  await project.run('--init');
  const { states, tasks } = await project.json('build');
  expect(states).toMatchObject({ compile: 'success', intTest: 'success', build: 'success' });
  expect(project.read('asked')).toBe(tasks.startServer.url);
  expect(project.survivors()).toEqual([]);
  await expectNothingToDo(project);
});

test('a tsconfig that takes every file compiles as it did before', async () => {
  const compilerOptions = { rootDir: 'src', outDir: 'dist', lib: ['es5'], types: [], skipLibCheck: true };
  const files = { 'tsconfig.json': JSON.stringify({ compilerOptions }), 'src/main.ts': 'export const one = 1;' };
  const project = projectWith({ scripts: { build: 'tsc' } }, files, ['typescript']);
  expect((await project.run('--init')).stdout).toMatch(/^Wrote build.config.mjs/);
  expect((await project.json()).states).toMatchObject({ compile: 'success', build: 'success' });
  expect(project.has('dist/main.js')).toBe(true);
});

test('an empty folder gets a build that fails, and nothing is written beside another config or a broken package.json', async () => {
  const project = new Project(undefined, { 'other/build.config.cjs': '', 'broken/package.json': '{ "scripts": ' });
  const refusals = await Promise.all(['other', 'broken'].map((cwd) => project.run('--init', { cwd })));
  expect(refusals).toMatchObject([
    { status: 2, stderr: expect.stringContaining('build.config.cjs already exists') },
    { status: 2, stderr: expect.stringContaining('Cannot read package.json') },
  ]);
  expect(['other', 'broken'].filter((folder) => project.has(`${folder}/build.config.ts`))).toEqual([]);
  await project.run('--init');
  expect(await project.run()).toMatchObject({
    status: 1,
    output: expect.stringContaining('There is nothing to build yet'),
  });
});

test('a workspace with no root scripts is built and tested, and a failing test fails it', async () => {
  const project = projectWith(
    { workspaces: ['packages/*'] },
    {
      'turbo.json': JSON.stringify({ tasks: { build: { dependsOn: ['^build', '^make:word'] }, 'make:word': {} } }),
      'packages/words/package.json': JSON.stringify({ name: 'words', scripts: { 'make:word': 'echo Hello > word' } }),
      'packages/app/package.json': JSON.stringify({
        dependencies: { words: '*' },
        scripts: { build: 'cat ../words/word > page', test: 'grep -f expected page' },
      }),
      'packages/app/expected': 'Hello',
    },
  );
  await project.run('--init');
  const { states, output } = await project.json();
  expect(states, output).toMatchObject({ 'packages/app:test': 'success', build: 'success' });
  await expectNothingToDo(project);
  project.write('packages/app/expected', 'Goodbye');
  expect(await project.json()).toMatchObject({ status: 1, states: { 'packages/app:test': 'failed' } });
});

test('both servers of start-server-and-test run for the tests', async () => {
  const [api, web] = [await getPort(), await getPort()];
  const project = projectWith(
    {
      scripts: {
        api: 'node a.js',
        web: 'node a.js',
        test: 'node both.mjs',
        ci: `start-test api ${api} web ${web} test`,
      },
    },
    { 'a.js': SERVER, 'both.mjs': `await fetch('http://localhost:${api}'); await fetch('http://localhost:${web}');` },
  );
  await project.run('--init');
  const { states, output } = await project.json('test');
  expect(states, output).toMatchObject({ startApi: 'success', startServer: 'success', intTest: 'success' });
  await expectNothingToDo(project);
});

test('a server with no tests is asked for its home page', async () => {
  const project = projectWith({ scripts: { start: 'node a.js' } }, { 'a.js': SERVER });
  await project.run('--init');
  expect((await project.json()).states.intTest).toBe('success');
  project.write('a.js', SERVER.replace('response.end', 'response.writeHead(500).end'));
  expect((await project.json()).states.intTest).toBe('failed');
});

test('two suites that write one coverage folder are both up to date afterwards', async () => {
  const project = projectWith(
    { scripts: { test: 'sh cover.sh --coverage unit', 'test:e2e': 'sh cover.sh --coverage e2e' } },
    { 'cover.sh': 'ls && mkdir -p coverage && echo $2 > coverage/lcov.info' },
  );
  await project.run('--init');
  expect((await project.json()).states).toMatchObject({ test: 'success', intTest: 'success' });
  await expectNothingToDo(project);
});

test("the config and the state folder pass the project's own format check", async () => {
  const scripts = { test: 'prettier --check . "!package.json"' };
  const project = projectWith({ scripts }, { '.prettierrc': 'semi: false\n' }, ['prettier', '.bin/prettier']);
  await project.run('--init');
  expect((await project.json()).states.test).toBe('success');
});
