import { chmodSync, existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PACKAGE_MANAGERS, PackageManager, tarball } from '../cli/support/package-managers.js';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { requires, TOOLS } from '../cli/support/requirements.js';

const printing = (name, options = '') =>
  `export const show = task({ command: 'node -p "require(\\\\"${name}\\\\")" > out', inputs: [], outputs: ['out'], ${options} });`;
const dependency = (project, version, name = 'dep', manifest = {}) =>
  tarball(project, { name, version, ...manifest }, { 'index.js': `module.exports = '${version}';` });

describe.each(PACKAGE_MANAGERS)('under %s', (name) => {
  requires(existsSync(join(TOOLS, 'pnpm')), 'run "./run testTools" first');

  test('a run between a pull and an install is not taken for one after it, and a workspace package counts', async () => {
    const project = new Project(
      `${printing('dep')} export const bundle = task({ command: 'node -p "require(\\\\"lib\\\\")" > bundled', inputs: [], outputs: ['bundled'] });`,
      {
        'packages/lib/index.js': "module.exports = require('base');",
        'packages/base/package.json': '{ "name": "base", "version": "1.0.0" }',
        'packages/base/index.js': "module.exports = 'one';",
      },
    );
    const manager = new PackageManager(project, name);
    const lockfile = { npm: 'package-lock.json', pnpm: 'pnpm-lock.yaml' }[name] ?? 'yarn.lock';
    project.write(
      'packages/lib/package.json',
      JSON.stringify({ name: 'lib', version: '1.0.0', dependencies: { base: manager.sibling } }),
    );
    const install = async (version) => {
      const dependencies = { dep: dependency(project, version), lib: manager.sibling };
      project.write('package.json', JSON.stringify({ private: true, workspaces: ['packages/*'], dependencies }));
      await manager.install();
      return ['package.json', lockfile].map((path) => [path, project.read(path)]);
    };
    const pulled = await install('2.0.0');
    await install('1.0.0');
    expect((await project.run('show')).output).not.toContain('warning');
    for (const [path, text] of pulled) project.write(path, text);
    expect((await project.run('show')).output).toContain(`the installed packages do not match ${lockfile}`);
    expect(project.lines('out')).toEqual(['1.0.0']);

    await manager.install();
    const installed = await project.json('show bundle');
    expect([installed.states.show, project.lines('out'), installed.stderr]).toEqual([
      'success',
      ['2.0.0'],
      expect.not.stringContaining('warning'),
    ]);
    expect((await project.json('bundle')).states.bundle).toBe('up-to-date');
    project.write('packages/base/index.js', "module.exports = 'two';");
    expect((await project.json('bundle')).tasks.bundle.reason).toBe('the linked package packages/base changed');
    expect(project.lines('bundled')).toEqual(['two']);
  });
});

test.each([
  ['its cwd', `cwd: 'client', command: 'node -p "require(\\\\"dep\\\\")" > ../out', inputs: []`],
  ['its inputs', `command: 'node client/src/index.js > out', inputs: ['client/src']`],
])('the lockfile and the packages of a folder count if %s lead there', async (_how, options) => {
  const project = new Project(`export const show = task({ ${options}, outputs: ['out'] });`, {
    'client/src/index.js': "console.log(require('dep'))",
  });
  const manager = new PackageManager(project, 'npm');
  for (const version of ['1.0.0', '2.0.0']) {
    project.write('client/package.json', JSON.stringify({ dependencies: { dep: dependency(project, version) } }));
    await manager.run(['install'], { cwd: 'client' });
    await project.run('show');
    expect(project.lines('out')).toEqual([version]);
  }
  project.write('client/package-lock.json', `${project.read('client/package-lock.json')}\n`);
  expect((await project.json('show')).tasks.show.reason).toBe('client/package-lock.json changed');
});

test('a task that installs the packages is up to date the second time', async () => {
  const project = new Project(
    `export const install = task({ command: 'npm ci', inputs: ['package*.json'], outputs: ['node_modules/.package-lock.json'], keepOutputs: true, cache: false });
    ${printing('dep', 'dependsOn: [install]')}`,
  );
  const manager = new PackageManager(project, 'npm');
  project.write('package.json', JSON.stringify({ dependencies: { dep: dependency(project, '1.0.0') } }));
  await manager.run(['install', '--package-lock-only']);
  await project.run('show');
  expect((await project.json('show')).states).toEqual({ install: 'up-to-date', show: 'up-to-date' });
});

test('esbuild bundles a linked package anew after an edit, while the tasks of a workspace settle', async () => {
  const esbuild = join(REPOSITORY, 'node_modules/.bin/esbuild');
  const project = new Project(
    `const bundle = (name, dependsOn = []) => task({
      dependsOn, inputs: ['packages/' + name + '/index.js'], outputs: ['packages/' + name + '/dist'],
      command: '${esbuild} --bundle --outdir=packages/' + name + '/dist packages/' + name + '/index.js',
    });
    export const lib = bundle('lib'), other = bundle('other'), app = bundle('app', [lib]);`,
    {
      'package.json': '{ "workspaces": ["packages/*"] }',
      'packages/app/package.json': '{ "name": "app", "dependencies": { "lib": "*" } }',
      'packages/app/index.js': "console.log(require('lib/extra.js'))",
      'packages/lib/package.json': '{ "name": "lib", "version": "1.0.0" }',
      'packages/lib/index.js': '',
      'packages/lib/extra.js': "module.exports = 'one'",
      'packages/other/package.json': '{ "name": "other" }',
      'packages/other/index.js': '',
    },
  );
  await new PackageManager(project, 'npm').install();
  await project.run('app other');
  project.write('packages/lib/extra.js', "module.exports = 'two'");
  expect((await project.json('app other')).states).toEqual({ lib: 'up-to-date', app: 'success', other: 'up-to-date' });
  expect(project.read('packages/app/dist/index.js')).toContain('two');
});

test.each([
  ['a command', "task({ command: 'echo $(gen) > out', inputs: [], outputs: ['out'] })"],
  ['a script', "script('gen', { inputs: [], outputs: ['out'] })"],
])('%s runs again when its program is replaced, or another comes first on PATH', async (_kind, task) => {
  const project = new Project(`import { script } from 'slipway/tasks'; export const a = ${task};`, {
    'package.json': '{ "scripts": { "gen": "gen > out" } }',
  });
  const env = { PATH: [project.path('../first'), project.path('../second'), process.env.PATH].join(delimiter) };
  for (const [folder, text] of [
    ['second', 'one'],
    ['second', 'two'],
    ['first', 'three'],
  ]) {
    project.write(`../${folder}/gen`, `#!/bin/sh\necho ${text}\n`);
    chmodSync(project.path(`../${folder}/gen`), 0o755);
    const { tasks } = await project.json('a', { env });
    expect([project.lines('out'), tasks.a.reason]).toEqual([
      [text],
      text === 'one' ? 'it has not run before' : 'the program gen changed',
    ]);
  }
  expect((await project.json('a', { env })).states.a).toBe('up-to-date');
});

test("the variables that build tools read count for every task, but not Node's memory limit", async () => {
  const project = new Project("export const a = task({ command: 'true', inputs: [], outputs: [] });");
  await project.run('a');
  const reasonWith = async (env) => (await project.json('a --plan', { env })).tasks.a.reason;
  for (const name of ['NODE_ENV', 'VITE_API', 'NEXT_PUBLIC_API'])
    expect(await reasonWith({ [name]: 'x' })).toBe(`${name} changed`);
  expect(await reasonWith({ NODE_OPTIONS: '--max-old-space-size=4096', OTHER: 'x' })).toBe('nothing has changed');
});
