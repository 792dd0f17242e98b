import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { git, repository } from '../cli/support/observed.js';
import { Project } from '../cli/support/project.js';
import { doing, short, workspace, workspaceFiles, WORKSPACES } from '../cli/support/workspace.js';

const PACKAGES = { app: doing('test', 'lib'), lib: doing('test'), other: doing('test'), preset: {} };
const ALL = ['app:test', 'lib:test', 'other:test'];

function onBranch(config = WORKSPACES, files = {}) {
  const project = repository(config, {
    ...workspaceFiles(PACKAGES, { devDependencies: { preset: '*' } }),
    'packages/lib/index.js': 'lib',
    ...files,
  });
  git(project, 'branch', '-M', 'main');
  git(project, 'checkout', '-b', 'feature');
  return project;
}

function commit(project, path) {
  project.write(path, 'changed');
  git(project, 'add', '.');
  git(project, 'commit', '-m', 'Change');
}

async function affected(project, args = 'test --affected') {
  return short((await project.json(`${args} --plan`)).order).sort();
}

/** The tasks that an uncommitted edit to one file affects. */
async function affectedBy(project, path, args?) {
  project.write(path, `${project.has(path) ? project.read(path) : ''}\n`);
  const names = await affected(project, args);
  git(project, 'stash', '--include-untracked');
  return names;
}

test('a change affects its package and those that depend on it, and one outside the packages affects all', async () => {
  const project = onBranch();
  expect(await project.run('test --affected')).toMatchObject({
    status: 0,
    stdout: expect.stringContaining(
      'Affected: 0 of 3 requested tasks (0 files changed since the merge base with main)',
    ),
  });
  expect(await affectedBy(project, 'packages/lib/index.js')).toEqual(['app:test', 'lib:test']);
  expect(await affectedBy(project, 'packages/app/new é.js')).toEqual(['app:test']);
  expect(await affectedBy(project, 'packages/app/out')).toEqual([]);
  for (const path of ['tsconfig.base.json', 'packages/preset/rules.json'])
    expect(await affectedBy(project, path), path).toEqual(ALL);
  git(project, 'mv', 'packages/lib/index.js', 'packages/other/index.js');
  expect(await affected(project)).toEqual(ALL);
});

test('commits count from the merge base with REF', async () => {
  const project = onBranch();
  commit(project, 'packages/other/a.js');
  git(project, 'checkout', 'main');
  commit(project, 'packages/lib/later.js');
  git(project, 'checkout', 'feature');
  commit(project, 'packages/app/a.js');
  expect(short((await project.json('test --affected')).states)).toEqual({
    'app:test': 'success',
    'other:test': 'success',
  });
  expect(await affected(project, 'test --affected=HEAD~1')).toEqual(['app:test']);
  for (const ref of ['mian', '--all'])
    expect(await project.run(`test --affected=${ref}`)).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`git does not know "${ref}"`),
    });
});

test('a file that a task was seen to read affects it, though its package does not declare that', async () => {
  const project = onBranch(WORKSPACES, {
    'packages/other/package.json': '{ "scripts": { "test": "cat ../lib/index.js" } }',
  });
  await project.run('other:test');
  expect(await affectedBy(project, 'packages/lib/index.js')).toEqual(ALL);
  expect(await affectedBy(project, 'packages/lib/unread.js')).toEqual(['app:test', 'lib:test']);
});

test('declared inputs decide for a command, and any change affects a task that declares none', async () => {
  const project = onBranch(
    `const reading = (inputs, dependsOn) => task({ command: 'true', inputs, outputs: [], dependsOn });
    export const a = reading(['a']), b = reading(['b/*.js']), after = reading([], [a]), any = reading();`,
    { 'a/a.js': '', 'b/b.js': '', 'shared.js': '' },
  );
  symlinkSync('../shared.js', project.path('b/link.js'));
  commit(project, 'README.md');
  const args = 'b after any --affected=HEAD';
  expect(await affectedBy(project, 'a/a.js', args)).toEqual(['a', 'after', 'any']);
  expect(await affectedBy(project, 'b/notes.md', args)).toEqual(['any']);
  expect(await affectedBy(project, 'shared.js', args)).toEqual(['any', 'b']);
  for (const path of ['build.config.ts', 'package-lock.json'])
    expect(await affectedBy(project, path, args), path).toEqual(['a', 'after', 'any', 'b']);
  project.remove('b/b.js');
  expect(await affected(project, args)).toEqual(['any', 'b']);
});

test('a shallow clone with no merge base says so and runs everything, until it has the history', async () => {
  const origin = onBranch();
  commit(origin, 'packages/app/a.js');
  git(origin, 'checkout', 'main');
  git(origin, 'branch', '-m', 'trunk');
  const clone = new Project();
  clone.remove('fixtures');
  git(clone, 'clone', '--depth=1', '--no-single-branch', '--branch=feature', `file://${origin.folder}`, '.');
  const { status, order, stderr } = await clone.json('test --affected');
  expect([status, short(order).sort()]).toEqual([0, ALL]);
  expect(stderr).toContain('This shallow clone has no merge base with origin/trunk.');
  expect(await affected(clone, 'test --affected=unfetched')).toEqual(ALL);
  git(clone, 'fetch', '--unshallow');
  for (const flag of ['--affected', '--affected=trunk'])
    expect(await affected(clone, `test ${flag}`)).toEqual(['app:test']);
});

test('outside a repository, everything is affected', async () => {
  const { order, stderr } = await workspace(PACKAGES).json('test --affected --plan');
  expect([short(order), stderr]).toEqual([ALL, expect.stringContaining('not in a git repository')]);
});
