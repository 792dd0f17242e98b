import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_MANAGERS, PackageManager, tarball } from '../cli/support/package-managers.js';
import { Project } from '../cli/support/project.js';

const IMPORTS = "import { pack } from 'slipway/tasks';\n";
const TARBALL = 'lib/build/scope-lib-1.0.0.tgz';
const json = JSON.stringify;
const tar = (...args) => execFileSync('tar', args, { encoding: 'utf8' });

test.each(PACKAGE_MANAGERS)(
  'under %s, a package of a workspace is packed so that it can be installed',
  async (name) => {
    const project = new Project(`${IMPORTS} export const assemble = pack({ cwd: 'lib' });`, {
      'package.json': json({ private: true, workspaces: ['lib', 'core'] }),
      'core/package.json': json({ name: 'core', version: '2.0.0' }),
      'lib/dist/index.js': "module.exports = require('core') + require('dep');",
      'lib/src/index.js': 'throw new Error("this is not for the tarball");',
    });
    const manager = new PackageManager(project, name);
    const rewrites = manager.sibling !== '*';
    const dep = tarball(project, { name: 'dep', version: '1.0.0' }, { 'index.js': 'module.exports = 2;' });
    const settingsFile = name === 'pnpm' ? 'pnpm-workspace.yaml' : '.yarnrc.yml';
    const settings = name === 'pnpm' ? 'packages: [lib, core]\n' : rewrites && project.read(settingsFile);
    if (rewrites) project.write(settingsFile, `${settings}catalog:\n  dep: ${dep}\n`);
    const manifest = {
      name: '@scope/lib',
      version: '1.0.0',
      files: ['dist'],
      main: rewrites ? 'src/index.js' : 'dist/index.js',
      publishConfig: rewrites ? { main: 'dist/index.js' } : {},
      dependencies: rewrites ? { core: 'workspace:^', dep: 'catalog:' } : { core: '^2.0.0', dep },
    };
    // pnpm allows no tarball in a catalog, so that one is only added after the install.
    if (name === 'pnpm')
      project.write('lib/package.json', json({ ...manifest, dependencies: { core: 'workspace:^' } }));
    else project.write('lib/package.json', json(manifest));
    await manager.install();
    if (name === 'pnpm') project.write(settingsFile, `${settings}catalog:\n  dep: ^1.0.0\n`);
    const events = ['prepublish', 'prepublishOnly', 'prepack', 'prepare', 'postpack'];
    const scripts = Object.fromEntries(events.map((event) => [event, `echo ${event} >> ran`]));
    project.write('lib/package.json', json({ ...manifest, scripts }));

    const first = await project.json('assemble');
    expect(first.states, first.output).toEqual({ assemble: 'success' });
    expect(project.lines('lib/ran')).toEqual([]);
    expect((await project.json('assemble')).states).toEqual({ assemble: 'up-to-date' });
    const packed = JSON.parse(tar('-xzOf', project.path(TARBALL), 'package/package.json'));
    expect(packed).toMatchObject({ main: 'dist/index.js', dependencies: { core: '^2.0.0' } });

    const user = new Project();
    const core = tarball(user, { name: 'core', version: '2.0.0' }, { 'index.js': 'module.exports = 1;' });
    user.write('package.json', json({ dependencies: { '@scope/lib': `file:${project.path(TARBALL)}`, core, dep } }));
    await new PackageManager(user, 'npm').install();
    expect((await user.spawn(['node', '-p', 'require("@scope/lib")']).done).output).toBe('3\n');

    if (!rewrites) return;
    for (const file of [settingsFile, 'core/package.json']) {
      const before = project.read(file);
      project.write(file, `${before}\n`);
      expect((await project.json('assemble --plan')).tasks.assemble.reason).toContain(`${file} changed`);
      project.write(file, before);
    }
  },
);

test("pnpm packs publishConfig's directory, and a failure shows what it printed", async () => {
  const manifest = { name: 'lib', version: '1.0.0', files: ['src'], publishConfig: { directory: 'out' } };
  const project = new Project(`${IMPORTS} export const assemble = pack();`, {
    'package.json': json(manifest),
    'pnpm-lock.yaml': '',
    'out/package.json': json({ name: 'lib', version: '1.0.0' }),
    [`out/${'long-name-'.repeat(12)}é.js`]: 'x'.repeat(100_000),
  });
  new PackageManager(project, 'pnpm');
  expect((await project.run('assemble')).output).toContain('Packed build/lib-1.0.0.tgz (2 files)');
  project.write('out/new.js');
  expect((await project.json('assemble --plan')).tasks.assemble.reason).toBe('out/new.js was added');
  project.write('out/package.json', json({ name: 'lib', version: '1.0.0', dependencies: { a: 'catalog:' } }));
  expect((await project.run('assemble')).output).toMatch(/No catalog entry[^]*pnpm could not pack it/);
});

test('npm stands in for a missing package manager, unless package.json needs rewriting', async () => {
  const manifest = { name: 'lib', version: '1.0.0', files: ['a.js'], packageManager: 'bun@1.2.0' };
  const project = new Project(`${IMPORTS} export const assemble = pack();`, { 'package.json': json(manifest) });
  const hasBun = (folder) => existsSync(join(folder, 'bun'));
  project.variables.PATH = process.env.PATH.split(delimiter)
    .filter((folder) => !hasBun(folder))
    .join(delimiter);
  expect((await project.run('assemble')).output).toContain('bun is not on PATH, so npm packs');
  expect(readdirSync(project.path('build'))).toEqual(['lib-1.0.0.tgz']);
  expect((await project.json('assemble --plan')).tasks.assemble.reason).toContain('packed with npm instead of bun');
  project.write('package.json', json({ ...manifest, dependencies: { a: 'workspace:*' } }));
  expect((await project.run('assemble')).output).toContain('must be packed with bun');
});
