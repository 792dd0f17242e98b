import { expect, test } from 'vitest';
import { idleRun } from './support/fast-path.js';
import { Project } from './support/project.js';

const COPY = `import { task } from 'slipway';
  export const build = task({ command: 'cp in out', inputs: ['in'], outputs: ['out'] });`;

/** Runs until the fast path is taken. Facts are not stored while a file is recent. */
async function settle(project, args) {
  await expect.poll(async () => (await idleRun(project, args))?.wasFast).toBe(true);
}

test('the fast path evaluates the config, and prints and reports what the ordinary path does', async () => {
  const project = new Project(
    `import { copy } from 'slipway/tasks';
    console.log('evaluated');
    export const assets = copy({ from: 'public', to: 'dist' });
    export const server = service({ command: 'node fixtures/server.mjs', inputs: ['fixtures'], dependsOn: [assets] });
    export const off = task({ command: 'false', onlyIf: false });
    export const check = task({ command: 'true', inputs: ['typo'], outputs: [], env: { URL: server.url } });
    export const all = task({ dependsOn: [check, off] });`,
    { 'public/a': '' },
  );
  await settle(project, 'all');
  const both = async () => {
    const { output, status } = await project.run('all --report -j 1');
    const report = project.read('.slipway/report.html').match(/up to date|skipped|matches nothing/g);
    return { status, report, output: output.replace(/ in [\d.]+ m?s/, '') };
  };
  const [ordinary, fast] = [await both(), await both()];
  expect(fast).toEqual(ordinary);
  expect(fast.output).toMatch(/^evaluated\n[^]*"typo" matches nothing[^]*5 tasks: 3 up to date, 2 skipped\n$/);

  project.write('public/b');
  expect((await project.json('all')).states).toMatchObject({ assets: 'success', check: 'success' });
  expect(project.has('dist/b')).toBe(true);
});

test('an error that the config leaves behind fails a run that has nothing to do', async () => {
  const project = new Project(
    `import { existsSync } from 'node:fs';
    if (existsSync('broken/flag')) setImmediate(() => { throw new Error('late'); });
    export const build = task({ command: 'true', inputs: ['in'], outputs: [] });`,
    { in: '', 'broken/keep': '' },
  );
  await settle(project, 'build');
  project.write('broken/flag');
  expect(await project.run('build')).toMatchObject({ status: 1, output: expect.stringContaining('late') });
});

test('a file that a function for inputs refreshes is noticed, although an earlier task has looked at it', async () => {
  const project = new Project(
    `import { execSync } from 'node:child_process';
    export const a = task({ command: 'true', inputs: ['made'], outputs: [] });
    const inputs = () => (execSync('cmp -s source made || cp source made'), ['made']);
    export const b = task({ dependsOn: [a], command: 'cp made out', inputs, outputs: ['out'] });`,
    { source: '1', made: '1' },
  );
  await settle(project, 'b');
  project.write('source', '2');
  expect((await project.json('b')).states).toMatchObject({ b: 'success' });
  expect(project.read('out')).toBe('2');
});

test('a new project and an edited one are noticed after the list of projects has been stored', async () => {
  const project = new Project(`export default defineBuild({ projects: ['packages/*'] });`, {
    ...{ 'packages/a/build.config.ts': COPY, 'packages/a/in': '', 'packages/b/in': '' },
  });
  await settle(project, 'build');
  expect(project.has('.slipway/fast-path/build.config.ts')).toBe(true);
  project.write('packages/b/build.config.ts', COPY);
  expect((await project.json('build')).states).toEqual({
    'packages/a:build': 'up-to-date',
    'packages/b:build': 'success',
  });
  await settle(project, 'build');
  project.write('packages/a/build.config.ts', COPY.replace('cp in', 'cp -p in'));
  expect((await project.json('build')).states).toEqual({
    'packages/a:build': 'success',
    'packages/b:build': 'up-to-date',
  });
});

test("a package's new script and dependency are noticed after the list of packages has been stored", async () => {
  const manifest = (name, more = {}) => JSON.stringify({ name, scripts: { build: 'true' }, ...more });
  const project = new Project(`export default defineBuild({ workspaces: true });`, {
    'package.json': JSON.stringify({ workspaces: ['packages/*'] }),
    'packages/a/package.json': manifest('a'),
    'packages/b/package.json': manifest('b', { dependencies: { a: '*' } }),
  });
  const tasks = async () =>
    (await project.json('--tasks')).document.tasks.map(({ name, dependsOn }) => [name, ...dependsOn].join(' '));
  await expect.poll(() => tasks().then(() => project.has('.slipway/fast-path/build.config.ts'))).toBe(true);
  expect(await tasks()).toEqual(['packages/a:build', 'packages/b:build packages/a:build']);
  project.write('packages/b/package.json', manifest('b', { scripts: { lint: 'true' } }));
  expect(await tasks()).toEqual(['packages/a:build', 'packages/b:lint']);
});
