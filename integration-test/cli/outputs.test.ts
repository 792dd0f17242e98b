import { lstatSync, readdirSync, readlinkSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const trashed = (project) =>
  readdirSync(project.path('.slipway/trash'), { recursive: true })
    .filter((path) => lstatSync(project.path(`.slipway/trash/${path}`)).isFile())
    .map((path) => `${path.replace(/^[^/]*\//, '')}: ${project.read(`.slipway/trash/${path}`)}`)
    .sort();

test('a restore brings back modes, links and empty folders, and drops what a deleted source made', async () => {
  const command = 'cp -r src dist && mkdir -m 700 dist/empty && ln -s a dist/link && chmod 750 dist/a';
  const project = new Project(`export const a = task({ command: '${command}', inputs: ['src'], outputs: ['dist'] });`, {
    'src/a': 'a',
  });
  await project.run('a');
  project.write('src/b', 'b');
  await project.run('a');
  project.remove('src/b');
  expect((await project.json('a')).states.a).toBe('from-cache');
  expect(readdirSync(project.path('dist'))).toEqual(['a', 'empty', 'link']);
  expect(['a', 'empty'].map((name) => lstatSync(project.path(`dist/${name}`)).mode & 0o777)).toEqual([0o750, 0o700]);
  expect(readlinkSync(project.path('dist/link'))).toBe('a');
  expect((await project.json('a')).states.a).toBe('up-to-date');
  expect(project.has('.slipway/trash')).toBe(false);
});

test('files that the task was not seen to make go to the trash with a notice, for 30 days', async () => {
  const old = (days) =>
    `.slipway/trash/${new Date(Date.now() - days * 864e5).toISOString().slice(0, 19).replaceAll(':', '-')}-abcdef/${days}-days`;
  const project = new Project(
    `export const a = task({ command: 'mkdir dist && printf made > dist/a', inputs: [], outputs: ['dist'] });`,
    {
      'dist/notes': 'mine',
      [old(29)]: 'kept',
      [old(31)]: 'gone',
    },
  );
  expect((await project.run('a')).stdout).toMatch(/moved dist\/notes to \.slipway\/trash\/\S+ for 30 days/);
  project.write('dist/a', 'edited');
  expect((await project.json('a')).tasks.a).toMatchObject({ outcome: 'from-cache', reason: 'dist/a was edited' });
  project.write('dist/extra', 'extra');
  expect((await project.json('a --no-cache')).states.a).toBe('success');
  expect(trashed(project)).toEqual(['29-days: kept', 'dist/a: edited', 'dist/extra: extra', 'dist/notes: mine']);
});

test('clearing and restoring never follow a link out of the outputs', async () => {
  const project = new Project(
    `export const a = task({ command: 'mkdir -p dist/sub && echo made > dist/sub/file', inputs: [], outputs: ['dist'] });`,
    { 'precious/file': 'mine' },
  );
  await project.run('a');
  for (const [link, flags] of [
    ['dist/sub', ''],
    ['dist/sub', '--rerun'],
  ]) {
    project.remove(link);
    symlinkSync(project.path('precious'), project.path(link));
    expect((await project.run(`a ${flags}`)).status).toBe(0);
    expect([project.read('precious/file'), project.read('dist/sub/file')]).toEqual(['mine', 'made\n']);
  }
  project.remove('dist');
  symlinkSync(project.path('precious'), project.path('dist'));
  expect(await project.run('a')).toMatchObject({ status: 2, stderr: expect.stringContaining('dist is a link') });
  expect(project.read('dist/file')).toBe('mine');
});

test('keepOutputs leaves outputs for the next run, and cache: false stores nothing', async () => {
  const project = new Project(
    `export const a = task({ command: 'cat in >> out', inputs: ['in'], outputs: ['out'], keepOutputs: true, cache: false });`,
  );
  for (const text of ['1', '2', '1']) {
    project.write('in', text);
    await project.run('a');
  }
  expect((await project.json('a')).states.a).toBe('up-to-date');
  expect(project.read('out')).toBe('121');
});

test('outputs that hold a folder which no snapshot covers are not restored in part', async () => {
  const project = new Project(
    `export const a = task({ command: 'mkdir -p dist/node_modules && touch dist/a dist/node_modules/b', inputs: [], outputs: ['dist'] });`,
  );
  await project.run('a');
  project.remove('dist');
  await project.run('a');
  expect(project.has('dist/node_modules/b')).toBe(true);
});

test('inputs that a task adds while it runs count for its record and its cache entry', async () => {
  const project = new Project(
    `export const a = task({ inputs: [], outputs: ['out'], async action(ctx) { await ctx.exec('cat found > out'); ctx.addInputs(['found', 'optional']); } });`,
    { found: 'one' },
  );
  await project.run('--tasks');
  await project.run('a');
  project.remove('out');
  expect((await project.json('a')).states.a).toBe('from-cache');
  project.write('found', 'two');
  expect((await project.json('a')).tasks.a).toMatchObject({ outcome: 'success', reason: 'found changed' });
  project.write('optional');
  expect((await project.json('a')).tasks.a).toMatchObject({ outcome: 'success', reason: 'optional was added' });
  expect((await project.json('a')).states.a).toBe('up-to-date');
});

test('a shard is in the keys of the tasks that opt in, and of no other', async () => {
  const project = new Project(`
    const tracked = { command: 'echo "shard=$SLIPWAY_SHARD"', inputs: [], outputs: [] };
    export const compile = task(tracked);
    export const e2e = task({ ...tracked, dependsOn: [compile], shardable: true });`);
  expect((await project.run('e2e --shard 1/2')).stdout).toMatch(/\[compile\] shard=\n[^]*\[e2e\] shard=1\/2\n/);
  expect((await project.json('e2e --shard 2/2')).states).toEqual({ compile: 'up-to-date', e2e: 'success' });
  expect((await project.json('e2e')).states).toEqual({ compile: 'up-to-date', e2e: 'success' });
});
