import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { cloneOf, repository } from '../cli/support/observed.js';
import { PACKAGE_MANAGERS, PackageManager, tarball } from '../cli/support/package-managers.js';
import { Project } from '../cli/support/project.js';
import { requires, TOOLS } from '../cli/support/requirements.js';
import { doing, short, workspace, workspaceFiles, WORKSPACES } from '../cli/support/workspace.js';

async function dependenciesIn(project, args) {
  const { document, stderr } = await project.json(`${args} --plan`);
  return { stderr, graph: short(Object.fromEntries(document.tasks.map(({ name, dependsOn }) => [name, dependsOn]))) };
}

describe.each(PACKAGE_MANAGERS)('under %s', (name) => {
  requires(existsSync(join(TOOLS, 'pnpm')), 'run "./run testTools" first');

  test('packages are built in order, and an install reruns only those that use what it changed', async () => {
    const project = new Project(WORKSPACES);
    const manager = new PackageManager(project, name);
    const printing = (module) => ({ build: `node -p "require('${module}')" > out` });
    const steady = tarball(project, { name: 'steady', version: '1.0.0' }, { 'index.js': "module.exports = 's'" });
    const install = async (text) => {
      // The version stays the same, so only the package manager can tell the two apart.
      const made = tarball(project, { name: 'dep', version: '1.0.0' }, { 'index.js': `module.exports = '${text}'` });
      const dep = made.replace('.tgz', `-${text}.tgz`);
      project.write(`../tarballs/dep-1.0.0-${text}.tgz`, readFileSync(made.slice('file:'.length)));
      const packages = {
        app: { scripts: printing('lib'), dependencies: { lib: manager.sibling } },
        lib: { scripts: printing('dep'), dependencies: { dep } },
        other: { scripts: printing('steady'), dependencies: { steady } },
      };
      for (const [path, content] of Object.entries(workspaceFiles(packages))) project.write(path, content);
      await manager.install();
    };
    project.write(
      'packages/lib/index.js',
      "module.exports = require('dep') + require('fs').existsSync(__dirname + '/out')",
    );
    await install('one');
    expect((await project.run('build')).status).toBe(0);
    expect(project.lines('packages/app/out')).toEqual(['onetrue']);

    await install('two');
    expect(short((await project.json('build')).states)).toEqual({
      'lib:build': 'success',
      'app:build': 'success',
      'other:build': name === 'yarn4-pnp' ? 'success' : 'up-to-date',
    });
    expect(project.lines('packages/app/out')).toEqual(['twotrue']);
  });
});

test('an installed package counts though it is not declared, and so does one that was missing', async () => {
  const packages = {
    undeclared: { scripts: { build: `node -p "require('dep')" > out` } },
    optional: { scripts: { build: `node -p "try { require('extra') } catch { 'none' }" > out` } },
    program: { scripts: { build: 'dep > out' } },
    marker: { scripts: { build: 'grep -c node_modules/extra ../../node_modules/.package-lock.json > out; true' } },
    listing: { scripts: { build: 'ls ../../node_modules/@types > out' } },
  };
  const project = workspace(packages);
  const manager = new PackageManager(project, 'npm');
  const build = async (version, names) => {
    const files = { 'index.js': `module.exports = '${version}'`, 'bin.sh': `#!/bin/sh\necho ${version}` };
    const manifestOf = (name) => ({ name, version, ...(name === 'dep' && { bin: 'bin.sh' }) });
    const dependencies = Object.fromEntries(names.map((name) => [name, tarball(project, manifestOf(name), files)]));
    project.write('packages/owner/package.json', JSON.stringify({ name: 'owner', dependencies }));
    await manager.install();
    await project.run('build');
    return Object.keys(packages).map((name) => project.lines(`packages/${name}/out`).join());
  };
  expect(await build('1.0.0', ['dep', '@types/a'])).toEqual(['1.0.0', 'none', '1.0.0', '0', 'a']);
  expect(await build('2.0.0', ['dep', 'extra', '@types/a', '@types/b'])).toEqual([
    '2.0.0',
    '2.0.0',
    '2.0.0',
    '1',
    'a,b',
  ]);
});

test('a fresh clone gets a result from the cache, unless a package that the script used is not the same', async () => {
  const project = repository(
    WORKSPACES,
    workspaceFiles({ a: { scripts: { build: `node -p "require('dep')" > out` } } }),
  );
  const install = (target, version) => {
    target.write('node_modules/dep/package.json', JSON.stringify({ name: 'dep', version }));
    target.write('node_modules/dep/index.js', `module.exports = '${version}'`);
  };
  install(project, '1.0.0');
  await project.run('build');
  const clone = cloneOf(project);
  for (const [version, outcome] of [
    ['1.0.0', 'from-cache'],
    ['2.0.0', 'success'],
  ]) {
    install(clone, version);
    expect([(await clone.json('build')).states['packages/a:build'], clone.lines('packages/a/out')]).toEqual([
      outcome,
      [version],
    ]);
  }
});

test('scripts that build, check or test are skipped the second time, and the others run again', async () => {
  const skipped = ['build', 'test:unit', 'lint', 'check-types', 'format:check'];
  const always = ['deploy', 'dev', 'lint:fix', 'build-and-publish', 'default'];
  const scripts = { ...doing([...skipped, ...always].join(' ')).scripts, prebuild: 'echo pre > out', '//': 'A note' };
  const project = workspace({ a: { scripts } });
  const names = [...skipped, ...always];
  expect(short((await project.json('--tasks')).order).sort()).toEqual(names.map((name) => `a:${name}`).sort());
  await project.run(names);
  expect(project.lines('packages/a/out')).toEqual(['pre']);
  // The config has no part in a script's result.
  project.configure(`${WORKSPACES} export const other = task();`);
  expect(short((await project.json(names)).states)).toEqual(
    Object.fromEntries(names.map((name) => [`a:${name}`, skipped.includes(name) ? 'up-to-date' : 'success'])),
  );
});

test('a failing test fails a root with no scripts, by its name or as a default task', async () => {
  const config = "export default defineBuild({ workspaces: true, defaultTasks: ['test'] });";
  const project = workspace({ a: doing('test'), b: { scripts: { test: 'exit 3' } } }, {}, config);
  for (const args of ['test --continue', '--continue']) {
    const { status, states } = await project.json(args);
    expect([status, Object.keys(states).length, states['packages/b:test']]).toEqual([1, 2, 'failed']);
  }
  expect(await project.run('build')).toMatchObject({ status: 2, stderr: expect.stringContaining('no task "build"') });
});

test('tasks follow the builds of their dependencies, however those are named', async () => {
  const project = workspace({
    app: doing('build test lint clean', 'plain', { devDependencies: { tool: 'workspace:named@*', x: 'file:../path' } }),
    plain: doing('', 'base'),
    base: doing('build'),
    named: doing('build'),
    path: doing('build'),
  });
  const builds = ['base:build', 'named:build', 'path:build'];
  expect((await dependenciesIn(project, 'test lint clean')).graph).toMatchObject({
    'app:build': builds,
    'app:lint': builds,
    'app:test': [...builds, 'app:build'],
    'app:clean': [],
  });
});

test("a package's compile script stands for its build, and the root's compile for all if none has one", async () => {
  const config = `export const compile = task({ command: 'true' }); ${WORKSPACES}`;
  const project = workspace({ app: doing('test', 'lib'), lib: doing('compile test') }, {}, config);
  expect((await dependenciesIn(project, 'test')).graph).toEqual({
    'lib:compile': [],
    'lib:test': ['lib:compile'],
    'app:test': ['lib:compile'],
  });
  project.write('packages/lib/package.json', JSON.stringify({ name: 'lib' }));
  expect((await dependenciesIn(project, 'test')).graph).toEqual({ compile: [], 'app:test': ['compile'] });
});

test('a cycle is broken at a development dependency, and any other cycle gets a warning', async () => {
  const project = workspace({
    helpers: doing('build', 'lib base'),
    lib: doing('build test', '', { devDependencies: { helpers: '*' } }),
    base: doing('build'),
  });
  expect(await dependenciesIn(project, 'test')).toEqual({
    stderr: '',
    graph: {
      'base:build': [],
      'lib:build': ['base:build'],
      'helpers:build': ['lib:build', 'base:build'],
      'lib:test': ['helpers:build', 'lib:build'],
    },
  });
  project.write('packages/lib/package.json', JSON.stringify({ name: 'lib', ...doing('build', 'helpers') }));
  const { stderr, graph } = await dependenciesIn(project, 'build');
  expect([stderr, Object.keys(graph).length]).toEqual([expect.stringContaining('each other in a cycle'), 3]);
});

test("a package's config replaces its scripts, and a run inside any package is a part of the whole build", async () => {
  const project = workspace(
    { app: doing('build', 'lib'), lib: doing('build lint', 'base'), base: doing('build'), other: doing('build') },
    {
      'packages/lib/build.config.ts': `import { task } from 'slipway'; export const build = task({ command: 'echo own > out' });`,
      'packages/app/src/index.js': '',
    },
  );
  expect(short((await project.json('build', { cwd: 'packages/lib' })).order)).toEqual(['base:build', 'lib:build']);
  expect(project.lines('packages/lib/out')).toEqual(['own']);
  const inApp = await project.json('build --plan', { cwd: 'packages/app/src' });
  expect(short(inApp.order)).toEqual(['base:build', 'lib:build', 'app:build']);
  expect((await project.run('lint')).status).toBe(2);
});

test("pnpm's patterns are read again after an edit, and match no hidden or installed folder", async () => {
  const paths = ['apps/a', 'apps/a/.next', 'apps/a/node_modules/x', 'apps/deep/b', 'apps/test/c', '.tools/d'];
  const project = workspace(
    {},
    Object.fromEntries(paths.map((path) => [`${path}/package.json`, JSON.stringify(doing('go'))])),
  );
  project.write('pnpm-workspace.yaml', "packages:\n  - . # the root\n  - ./apps/**\n  - '!**/test/**'\n");
  expect((await project.json('--tasks')).order).toEqual(['apps/a:go', 'apps/deep/b:go']);
  project.write('pnpm-workspace.yaml', 'packages: [.tools/*/]');
  expect((await project.json('--tasks')).order).toEqual(['.tools/d:go']);
});

test.each([
  ['package.json', '{}', 'package.json has no "workspaces"'],
  ['package.json', '{ "workspaces": { "packages": ["lib/*"] } }', 'no folder with a package.json matches ["lib/*"]'],
  ['package.json', '{ "workspaces": "packages/*" }', '"workspaces" in package.json must be a list'],
  ['pnpm-workspace.yaml', 'packages: [a', 'Cannot read pnpm-workspace.yaml'],
  ['packages/a/package.json', '{ "name" }', 'packages/a/package.json:1 is not valid JSON'],
])('%s with %s is an error', async (path, content, message) => {
  const project = workspace({ a: doing('build') }, { [path]: content });
  expect(await project.run('build')).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
});

test('every dev script starts, however few jobs are allowed', async () => {
  const dev = { scripts: { dev: 'echo "$npm_package_name is up"; sh ../../fixtures/wait.sh never' } };
  const project = workspace({ one: dev, two: dev });
  const running = project.start('dev -j 1');
  await Promise.all([running.waitFor(/one is up/), running.waitFor(/two is up/)]);
  running.signal('SIGINT');
  expect((await running.done).status).toBe(130);
  expect(project.survivors()).toEqual([]);
});
