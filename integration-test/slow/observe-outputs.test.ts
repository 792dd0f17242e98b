import { readdirSync, readlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { cloneOf, git, observing, repository, runA } from '../cli/support/observed.js';
import { Project, REPOSITORY } from '../cli/support/project.js';

const listing = (project, folder) => readdirSync(project.path(folder), { recursive: true }).sort();

test('outputs are checked, restored in a clone, cleared and cleaned', async () => {
  const project = repository(
    `import { clean } from 'slipway/tasks'; export const wipe = clean(); ${observing('mkdir -p dist/empty; cp src/* dist')}`,
    { 'src/a': 'a', 'src/b': 'b' },
  );
  await runA(project);
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, listing(clone, 'dist')]).toEqual(['from-cache', ['a', 'b', 'empty']]);
  project.write('dist/a', 'my edit');
  expect(await runA(project)).toMatchObject({
    outcome: 'from-cache',
    reason: 'dist/a was edited',
    said: expect.stringContaining('moved dist/a to'),
  });
  project.remove('src/b');
  project.write('dist/mine', 'precious');
  await runA(project);
  expect(listing(project, 'dist')).toEqual(['a', 'empty', 'mine']);
  await project.run('wipe');
  expect(listing(project, 'dist')).toEqual(['mine']);
});

test.each([
  ['mv', 'mkdir dist; cat source > dist/a.tmp; mv dist/a.tmp dist/a'],
  ['mv from the temporary folder', 'draft=$(mktemp); cat source > $draft; mkdir dist; mv $draft dist/a'],
  ['mv of a folder', 'mkdir stage; cat source > stage/a; mv stage dist'],
  ['a script', 'sh build.sh'],
  [
    'Node',
    `node -e "fs.mkdirSync('stage'); fs.copyFileSync('source', 'stage/x'); fs.renameSync('stage/x', 'stage/a'); fs.renameSync('stage', 'dist')"`,
  ],
  ['esbuild', `${join(REPOSITORY, 'node_modules/.bin/esbuild')} --loader:=copy source --outfile=dist/a`],
])('an output that is written through %s is found', async (_how, command) => {
  const project = repository(observing(command), {
    source: 'text',
    'build.sh': 'mkdir dist\ncat source > draft\nmv draft dist/a\n',
  });
  await runA(project);
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, listing(clone, 'dist'), clone.read('dist/a')]).toEqual([
    'from-cache',
    ['a'],
    'text',
  ]);
});

test('a link that ln makes is an output', async () => {
  const project = repository(observing('mkdir dist; cp source dist/a; ln -s a dist/latest'), { source: '' });
  await runA(project);
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, readlinkSync(clone.path('dist/latest'))]).toEqual(['from-cache', 'a']);
});

test('tasks that write into one folder at the same time each get their own files', async () => {
  const writer = (name, other) =>
    `export const ${name} = task({ observe: true, inputs: ['!../*-wrote'], outputs: ['!../*-wrote'], command:
      'mkdir -p dist; cat source > dist/${name}.txt; cat source > dist/${name}.moved.draft; mv dist/${name}.moved.draft dist/${name}.moved; touch ../${name}-wrote; until [ -e ../${other}-wrote ]; do sleep 0.02; done' });`;
  const project = repository(
    `${writer('a', 'b')} ${writer('b', 'a')} export const both = task({ dependsOn: [a, b] });`,
    { source: '' },
  );
  await project.run('both -j 2');
  for (const name of ['a', 'b']) {
    expect((await project.json(`--inputs ${name}`)).tasks[name].outputs).toEqual([
      `dist/${name}.moved`,
      `dist/${name}.txt`,
    ]);
  }
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, listing(clone, 'dist')]).toEqual(['from-cache', ['a.moved', 'a.txt']]);
});

test("a file that the user makes meanwhile is never the task's, and in doubt nothing is cached", async () => {
  const project = repository(
    observing(
      'cat source > draft; mv draft out; echo moved; until [ -e ../go ]; do sleep 0.02; done',
      "inputs: ['!../go']",
    ),
    { source: 'one' },
  );
  const running = project.start('a');
  await running.waitFor(/\] moved/);
  project.write('notes', 'precious');
  project.write('../go');
  expect((await running.done).output).toContain('could not tell whether it wrote notes');
  project.write('source', 'two');
  await runA(project);
  expect([project.read('notes'), project.read('out'), project.has('.slipway/trash')]).toEqual([
    'precious',
    'two',
    false,
  ]);
});

test.each([
  ['that git tracks', repository],
  ['in a project without git', (config, files) => new Project(config, files)],
])('a source %s is never an output, and a run that changed it is not recorded', async (_kind, create) => {
  const project = create(observing('text=$(tr a-z A-Z < source); echo "$text" > source'), { source: 'text\n' });
  expect((await runA(project)).said).toContain('source changed while it ran');
  expect(await runA(project)).toMatchObject({ outcome: 'success' });
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
  await project.run('a --rerun');
  expect([project.read('source'), project.has('.slipway/trash')]).toEqual(['TEXT\n', false]);
});

test('a committed file that is rewritten with the same bytes does not keep the task from being up to date', async () => {
  const project = repository(observing('cat source > generated'), { source: 'same', generated: 'same' });
  await runA(project);
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
});

test('an ignored file that the task updates, such as a database, is never cleared', async () => {
  const project = repository(observing('rows=$(cat out.db); echo "$rows row" > out.db'), { 'out.db': 'precious' });
  expect((await runA(project)).said).toContain('it read and changed out.db');
  await project.run('a --rerun');
  expect(project.read('out.db')).toBe('precious row row\n');
});

test("a restore does not replace a user's file, and the outputs of a failed run are cleared", async () => {
  const project = repository(observing('mkdir -p dist; cp src/* dist; ! [ -e src/bad ]'), { 'src/a': 'a' });
  await runA(project);
  const clone = cloneOf(project);
  clone.write('dist/a', 'mine');
  expect(await runA(clone)).toMatchObject({ outcome: 'success' });
  project.write('src/bad');
  expect(await runA(project)).toMatchObject({ outcome: 'failed' });
  project.remove('src/bad');
  expect([(await runA(project)).outcome, listing(project, 'dist')]).toEqual(['from-cache', ['a']]);
});

test('an incremental tsc over an existing build gives whole outputs, and is up to date the second time', async () => {
  const tsc = `node ${join(REPOSITORY, 'integration-test/tools/node_modules/typescript7/bin/tsc')}`;
  const project = repository(observing(tsc), {
    '.gitignore': 'dist\n*.tsbuildinfo\n',
    'tsconfig.json':
      '{ "compilerOptions": { "incremental": true, "outDir": "dist", "rootDir": "src", "types": [], "lib": ["es5"] }, "include": ["src"] }',
    'src/a.ts': '',
    'src/b.ts': '',
  });
  await project.spawn(['sh', '-c', tsc]).done;
  await runA(project);
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, listing(clone, 'dist')]).toEqual(['from-cache', ['a.js', 'b.js']]);
  project.remove('src/b.ts');
  await runA(project);
  expect(listing(project, 'dist')).toEqual(['a.js']);
});

test.each([
  ['__snapshots__/a.snap', (config, files) => new Project(config, files)],
  ['golden/a.txt', repository],
])('a new snapshot in %s is kept, so its test can fail', async (path, create) => {
  const compare = `[ -e ${path} ] || { mkdir ${dirname(path)}; cat value > ${path}; }; cmp value ${path}`;
  const project = create(observing(compare), { value: 'one' });
  expect(await runA(project)).toMatchObject({ outcome: 'success' });
  project.write('value', 'two');
  expect([(await runA(project)).outcome, project.read(path)]).toEqual(['failed', 'one']);
});

test('a task that lists the folder that it writes to follows the names there', async () => {
  const project = repository(
    `export const compile = task({ observe: true, command: 'mkdir -p dist; cp src/* dist' });
    ${observing('names=$(ls dist); echo $names > dist/list', 'dependsOn: [compile]')}`,
    { 'src/a': '' },
  );
  expect([(await runA(project)).outcome, (await runA(project)).outcome]).toEqual(['success', 'up-to-date']);
  project.write('src/b');
  await runA(project);
  expect(project.lines('dist/list')).toEqual(['a b']);
});

test('a file that the user saves meanwhile is not an output because the command has its name', async () => {
  const command = 'mkdir -p dist; cp README.md dist; echo copied; until [ -e ../go ]; do sleep 0.02; done';
  const project = new Project(observing(command, "inputs: ['!../go']"), { 'README.md': '', 'docs/index.md': '' });
  const running = project.start('a');
  await running.waitFor(/\] copied/);
  project.write('docs/README.md', 'precious');
  project.write('../go');
  await running.done;
  await project.run('a --rerun');
  expect(project.read('docs/README.md')).toBe('precious');
});

test('a generated file that git does not ignore is restored in a clone, but only ever removed to the trash', async () => {
  const config = `import { clean } from 'slipway/tasks'; export const wipe = clean(); ${observing('cat schema > db/$(cat schema).sql')}`;
  const project = repository(config, { schema: 'one', 'db/.keep': '' });
  await runA(project);
  const clone = cloneOf(project);
  expect([(await runA(clone)).outcome, clone.read('db/one.sql')]).toEqual(['from-cache', 'one']);
  for (const schema of ['two', 'one', 'three']) {
    project.write('schema', schema);
    await runA(project);
  }
  expect(listing(project, 'db')).toEqual(['.keep', 'one.sql', 'three.sql', 'two.sql']);
  expect((await project.run('wipe')).output).toContain('moved db/three.sql to');

  git(clone, 'add', 'db');
  await clone.run('wipe');
  expect(clone.has('db/one.sql')).toBe(true);
  clone.write('db/one.sql', 'edited');
  expect(await runA(clone)).toMatchObject({ outcome: 'success' });
});

test('a file that a task makes only if it is missing keeps what the user put in it', async () => {
  const project = repository(observing('[ -e out.env ] || cp template out.env'), { template: 'KEY=' });
  await runA(project);
  project.write('out.env', 'KEY=mine');
  expect([(await runA(project)).outcome, (await runA(project)).outcome]).toEqual(['success', 'up-to-date']);
  expect(project.read('out.env')).toBe('KEY=mine');
});

test.each([
  ['a log that the task adds to', 'echo more >> out.log', 'out.log', 'old\nmore\nmore\n'],
  [
    'a source in src/build, without git',
    'text=$(tr a-z A-Z < src/build/a); echo $text > src/build/a',
    'src/build/a',
    'OLD\n',
  ],
])('%s is never cleared', async (_what, command, path, content) => {
  const project = new Project(observing(command), { [path]: 'old\n' });
  await runA(project);
  await project.run('a --rerun');
  expect([project.read(path), project.has('.slipway/trash')]).toEqual([content, false]);
});
