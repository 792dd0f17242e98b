import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const IMPORTS = "import { clean, copy, pack } from 'slipway/tasks';\n";
const filesIn = (project, folder) => readdirSync(project.path(folder), { recursive: true }).sort();
const trashed = (project) => filesIn(project, '.slipway/trash').map((path) => path.replace(/^[^/]+\/?/, ''));

test('copy() keeps modes, follows links, and shares its folder without losing a file', async () => {
  const project = new Project(
    `${IMPORTS} export const assets = copy({ from: 'public', to: 'out', include: ['.', '!*.draft'] });`,
    {
      'public/tool.sh': 'tool',
      'public/old/page.html': 'old',
      'public/taken.txt': 'source',
      'public/linked.txt': 'source',
      'public/{a,b}*.txt': 'odd',
      'public/x.draft': '',
      'out/taken.txt': 'only copy',
      'out/a1.txt': 'a neighbour',
      'elsewhere.txt': 'elsewhere',
    },
  );
  chmodSync(project.path('public/tool.sh'), 0o555);
  symlinkSync('../elsewhere.txt', project.path('public/link.txt'));
  symlinkSync('../elsewhere.txt', project.path('out/linked.txt'));
  await project.run('assets');
  expect(lstatSync(project.path('out/tool.sh')).mode & 0o777).toBe(0o555);
  expect(lstatSync(project.path('out/link.txt')).isFile()).toBe(true);
  expect([project.read('elsewhere.txt'), project.read('out/linked.txt')]).toEqual(['elsewhere', 'source']);
  expect((await project.json('assets')).states).toEqual({ assets: 'up-to-date' });

  project.remove('public/old');
  project.remove('public/{a,b}*.txt');
  project.write('elsewhere.txt', 'edited');
  await project.run('assets');
  expect(filesIn(project, 'out')).toEqual(['a1.txt', 'link.txt', 'linked.txt', 'taken.txt', 'tool.sh']);
  expect(project.read('out/link.txt')).toBe('edited');
  expect(trashed(project)).toEqual(['', 'out', 'out/linked.txt', 'out/taken.txt']);
});

test('copy() takes what a dependency generates, and clean() removes it all but trashes what it did not see made', async () => {
  const project = new Project(
    `${IMPORTS}
     export const generate = task({ command: 'mkdir gen && touch gen/$(cat name)', inputs: ['name'], outputs: ['gen'] });
     export const stage = copy({ from: 'gen', to: 'out/deep', dependsOn: [generate] });
     export const license = copy({ from: 'name', to: 'out' });
     export const list = task({ command: 'ls out/deep > list', dependsOn: [stage], inputs: [], outputs: ['list'] });
     export const wipe = clean({ name: 'clean' });`,
    { name: 'one' },
  );
  await project.run('list');
  project.write('name', 'two');
  await project.run('list license');
  expect([project.lines('list'), project.read('out/name')]).toEqual([['two'], 'two']);
  expect((await project.json('stage')).states.stage).toBe('up-to-date');

  project.write('gen/notes.txt', 'mine');
  expect((await project.run('clean')).output).toContain('Removed the outputs of');
  expect(['gen', 'out', 'list', 'name'].filter((path) => project.has(path))).toEqual(['name']);
  expect(trashed(project)).toEqual(['', 'gen', 'gen/notes.txt']);
});

test('copy() and clean() keep the bytes of names that are not UTF-8', async () => {
  const project = new Project(`${IMPORTS} export const assets = copy({ from: 'a', to: 'out' }), wipe = clean();`);
  const latin1 = (path) => Buffer.concat([Buffer.from(project.folder), Buffer.from(`/${path}`, 'latin1')]);
  mkdirSync(latin1('a/é'), { recursive: true });
  for (const name of ['é/é', 'é/è', 'é*']) writeFileSync(latin1(`a/${name}`), name);
  await project.run('assets');
  for (const name of ['é/é', 'é/è', 'é*']) expect(readFileSync(latin1(`out/${name}`), 'utf8')).toBe(name);
  expect((await project.json('assets')).states).toEqual({ assets: 'up-to-date' });
  rmSync(latin1('a/é/è'));
  await project.run('assets');
  expect(readdirSync(latin1('out/é'), 'latin1')).toEqual(['é']);
  await project.run('wipe');
  expect([project.has('out'), project.has('.slipway/trash')]).toEqual([false, false]);
});

test('copy() refuses to overwrite its sources, and never copies its own copies', async () => {
  const project = new Project(
    `${IMPORTS} export const same = copy({ from: 'a', to: 'a' }), missing = copy({ from: 'none', to: 'out' });
     export const inside = copy({ from: 'b', to: 'b/backup' });`,
    { 'a/file': 'kept', 'b/file': '' },
  );
  const { states, stderr } = await project.json('--continue same missing inside');
  expect(states).toEqual({ same: 'failed', missing: 'failed', inside: 'success' });
  expect(stderr).toContain('would overwrite its own source a/file');
  expect(stderr).toContain('none does not exist');
  await project.run('inside --rerun');
  expect([project.read('a/file'), filesIn(project, 'b')]).toEqual(['kept', ['backup', 'backup/file', 'file']]);
});

test('pack() runs no lifecycle script, and leaves one tarball of the package as it is', async () => {
  const scripts = Object.fromEntries(['prepack', 'prepare', 'postpack'].map((name) => [name, `echo ${name} >> ran`]));
  const manifest = (version) => JSON.stringify({ name: '@scope/lib', version, files: ['lib'], scripts });
  const project = new Project(`${IMPORTS} export const assemble = pack();`, {
    'package.json': manifest('1.0.0'),
    'lib/a.js': '',
    'build/other.tgz': '',
  });
  expect((await project.run('assemble')).output).toContain('Packed build/scope-lib-1.0.0.tgz (2 files)');
  project.write('notes.txt');
  expect((await project.json('assemble')).states).toEqual({ assemble: 'up-to-date' });

  project.write('Readme.md');
  expect((await project.json('assemble --plan')).tasks.assemble.reason).toBe('Readme.md was added');
  project.write('package.json', manifest('1.1.0'));
  await project.run('assemble');
  expect(filesIn(project, 'build')).toEqual(['other.tgz', 'scope-lib-1.1.0.tgz']);
  const packed = execFileSync('tar', ['-xzOf', project.path('build/scope-lib-1.1.0.tgz'), 'package/package.json']);
  expect(String(packed)).toBe(manifest('1.1.0'));
  expect(project.lines('ran')).toEqual([]);

  // This has any npm start "prepare", as npm 10 does unasked.
  await project.run('assemble -- --ignore-scripts=false');
  expect(project.lines('ran')).toEqual(['prepack', 'postpack']);
});
