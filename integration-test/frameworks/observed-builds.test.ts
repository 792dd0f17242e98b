import { statSync } from 'node:fs';
import { relative } from 'node:path';
import { expect, test } from 'vitest';
import { cloneOf, repository } from '../cli/support/observed.js';
import { Project } from '../cli/support/project.js';
import { CHECKERS, FRAMEWORKS } from './support/frameworks.js';
import { cleanBuildOf, filesIn, install, LOCKFILE } from './support/projects.js';

const TIMEOUT = 900_000;

function create({ script, type, files }) {
  const config = "import { script } from 'slipway/tasks'; export const build = script('build', { observe: true });";
  const project = repository(config, {
    '.gitignore': 'node_modules\ndist\nbuild\n.next\n.svelte-kit\n*.tsbuildinfo\n',
    'package.json': JSON.stringify({ name: 'app', type, scripts: { build: script } }),
    ...LOCKFILE,
    ...files,
  });
  return install(project);
}

async function expectBuild(project, outcome, after) {
  const { tasks, stderr } = await project.json('build');
  expect(tasks.build.outcome, `${after}: ${tasks.build.reason}\n${stderr}`).toBe(outcome);
}

async function expectToSettle(project) {
  await expectBuild(project, 'success', 'at first');
  await expectBuild(project, 'up-to-date', 'the second time');
  project.write('README.md', 'edited');
  await expectBuild(project, 'up-to-date', 'after an unrelated edit');
  const clone = install(cloneOf(project));
  await expectBuild(clone, 'from-cache', 'in a clone');
  return clone;
}

/** Which files hold which of the marked words. A build with random names cannot be compared byte by byte. */
function marksIn(files) {
  return [
    ...new Set(Object.values(files).flatMap((text) => text.match(/mark-(first|second|added|variable)/g) ?? [])),
  ].sort();
}

test.each(Object.entries(FRAMEWORKS))(
  'an observed build with %s gives what a clean one gives',
  async (_name, framework) => {
    const { source, added, variable = 'NODE_ENV', output, hasRandomNames } = framework;
    const project = create(framework);
    const clone = await expectToSettle(project);
    expect(filesIn(clone, output)).toEqual(filesIn(project, output));

    const spare = install(new Project());
    const expectClean = async (after, marks, outcomes = ['success']) => {
      const { tasks, stderr } = await project.json('build');
      expect(outcomes, `${after}: ${tasks.build.reason}\n${stderr}`).toContain(tasks.build.outcome);
      await expectBuild(project, 'up-to-date', `the second time ${after}`);
      expect((await cleanBuildOf(project, spare)).status).toBe(0);
      const [found, wanted] = [project, spare].map((built) => filesIn(built, output));
      expect([marksIn(found), marksIn(wanted)], after).toEqual([marks, marks]);
      if (hasRandomNames) expect(Object.keys(found), after).toHaveLength(Object.keys(wanted).length);
      else expect(found, after).toEqual(wanted);
    };
    project.write(source, project.read(source).replace('first', 'second'));
    await expectClean('after an edit', ['mark-second']);
    project.write(...added);
    await expectClean('after a new source', ['mark-added', 'mark-second']);
    project.remove(added[0]);
    await expectClean('after a deleted source', ['mark-second'], ['success', 'from-cache']);
    project.variables[variable] = 'mark-variable';
    await expectClean(
      'after a changed variable',
      framework.variable ? ['mark-second', 'mark-variable'] : ['mark-second'],
    );
  },
  TIMEOUT,
);

test.each(Object.entries(CHECKERS))(
  'an observed run of %s passes only when a plain one does',
  async (_name, checker) => {
    const { source, added, variable } = checker;
    const project = create(checker);
    await expectToSettle(project);
    const expectFailure = async (after, undo) => {
      await expectBuild(project, 'failed', after);
      expect((await project.spawn(['npm', 'run', 'build']).done).status).toBe(1);
      undo();
      await expectBuild(project, 'from-cache', `undone, ${after}`);
    };
    const original = project.read(source);
    project.write(source, original.replace('first', 'second'));
    await expectFailure('after an edit', () => project.write(source, original));
    project.write(...added);
    await expectFailure('after a new source', () => project.remove(added[0]));
    project.variables[variable] = 'changed';
    await expectFailure('after a changed variable', () => delete project.variables[variable]);
    project.remove(source);
    const { status } = await project.spawn(['npm', 'run', 'build']).done;
    await expectBuild(project, status === 0 ? 'success' : 'failed', 'after a deleted source');
  },
  TIMEOUT,
);

test.each(['Vite', 'tsup'])(
  'every project file that strace sees %s read is an input',
  async (name) => {
    const [judged, observed] = [create(FRAMEWORKS[name]), create(FRAMEWORKS[name])];
    const strace = ['strace', '-ff', '--seccomp-bpf', '-y', '-z', '-e', 'trace=open,openat,openat2', '-o', '../calls'];
    expect((await judged.spawn([...strace, 'npm', 'run', 'build']).done).status).toBe(0);
    const { stdout } = await judged.spawn(['sh', '-c', 'cat ../calls.*']).done;
    const opened = [...stdout.matchAll(/O_RDONLY.*= \d+<(\/.*)>$/gm)].map(([, path]) => relative(judged.folder, path));
    const read = [...new Set(opened)].filter(
      (path) =>
        !/^(\.\.|node_modules)\//.test(path) && statSync(judged.path(path), { throwIfNoEntry: false })?.isFile(),
    );
    expect(read).toContain(FRAMEWORKS[name].source);

    await observed.run('build');
    const { inputs, outputs } = (await observed.json('--inputs build')).tasks.build;
    expect(read.filter((path) => !inputs.files.includes(path) && !outputs.includes(path))).toEqual([]);
    expect(inputs.packages).toContain('node_modules');
  },
  TIMEOUT,
);
