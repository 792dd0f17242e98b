import { once } from 'node:events';
import { chmodSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { cloneOf, git, observing, repository, runA } from '../cli/support/observed.js';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { findProgram, requires } from '../cli/support/requirements.js';

test('what a task read, listed and looked for counts, and nothing else does', async () => {
  const project = repository(observing('mkdir dist; cat src/* ../outside $(test -f extra && echo extra) > dist/all'), {
    'src/a': 'a',
    '../outside': '',
  });
  await runA(project);
  project.write('README.md', 'edited');
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
  for (const [change, reason, all] of [
    [() => project.write('src/a', 'A'), 'src/a changed', 'A'],
    [() => project.write('src/b', 'b'), 'src/b was added', 'Ab'],
    [() => project.write('extra', 'x'), 'extra was added', 'Abx'],
    [() => project.remove('src/a'), 'src/a was removed', 'bx'],
    [() => project.write('../outside', 'o'), '../outside changed', 'box'],
  ]) {
    change();
    expect(await runA(project)).toMatchObject({ outcome: 'success', reason: expect.stringContaining(reason) });
    expect(project.read('dist/all')).toBe(all);
  }
});

test('a link counts by where it leads, and a program by its content', async () => {
  const project = new Project(observing('sh -c "tool; cat current/file" > out'), {
    'v1/file': '1',
    'v2/file': '2',
    '../bin/tool': '#!/bin/sh\nprintf a',
  });
  const options = { env: { PATH: project.path('../bin') + delimiter + process.env.PATH } };
  chmodSync(project.path('../bin/tool'), 0o755);
  symlinkSync('v1', project.path('current'));
  const outputAfter = async (change) => (change(), await runA(project, options), project.read('out'));
  expect(await outputAfter(() => {})).toBe('a1');
  expect(await outputAfter(() => project.write('v1/file', 'one'))).toBe('aone');
  expect(await outputAfter(() => (project.remove('current'), symlinkSync('v2', project.path('current'))))).toBe('a2');
  expect(await outputAfter(() => project.write('../bin/tool', '#!/bin/sh\nprintf b'))).toBe('b2');
});

test('the variables that Node read or the command names count, but not those of the machine', async () => {
  const project = new Project(
    observing('node -p "({ ...process.env }), process.env.READ + process.env.TERM" $NAMED > out'),
  );
  await runA(project);
  expect(await runA(project, { env: { OTHER: 'x', TERM: 'other' } })).toMatchObject({ outcome: 'up-to-date' });
  expect(await runA(project, { env: { READ: 'x' } })).toMatchObject({ outcome: 'success', reason: 'READ changed' });
  expect(await runA(project, { env: { READ: 'x', NAMED: 'y' } })).toMatchObject({
    outcome: 'success',
    reason: 'NAMED changed',
  });
});

test('inputs add to what was seen, and an exclusion takes away', async () => {
  const project = new Project(observing('cat log', "inputs: ['added', '!log']"), { log: '', added: '' });
  await runA(project);
  project.write('log', 'more');
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
  project.write('added', 'more');
  expect(await runA(project)).toMatchObject({ reason: 'added changed' });
});

test("a dependency's outputs count only as far as they were read, and a task beside it changes no listing", async () => {
  const project = repository(
    `export const make = task({ observe: true, command: 'mkdir dist; cp src/* dist' });
    export const list = task({ observe: true, command: 'ls' });
    ${observing('cat dist/used', 'dependsOn: [make]')}
    export const all = task({ dependsOn: [a, list] });`,
    { 'src/used': '', 'src/unused': '' },
  );
  await project.run('all');
  expect(new Set(Object.values((await project.json('all')).states))).toEqual(new Set(['up-to-date']));
  expect((await cloneOf(project).json('all')).states).toMatchObject({
    make: 'from-cache',
    list: 'from-cache',
    a: 'from-cache',
  });
  project.write('src/unused', 'edited');
  expect((await project.json('all --plan')).states).toMatchObject({ make: 'run', a: 'maybe' });
  expect((await project.json('all')).states).toMatchObject({ make: 'success', a: 'up-to-date' });
});

test.each([
  ['edited', (project) => project.write('source', 'late')],
  ['removed', (project) => project.remove('source')],
])('a file that is %s after it was read keeps the run from being recorded', async (_how, change) => {
  const project = new Project(
    observing(
      'read text < source; echo "$text" > out; echo read; until [ -e ../go ]; do sleep 0.02; done',
      "inputs: ['!../go']",
    ),
    { source: 'early\n' },
  );
  const running = project.start('a');
  await running.waitFor(/\] read/);
  change(project);
  project.write('../go');
  expect((await running.done).output).toContain('source changed while it ran');
  expect((await runA(project)).outcome).not.toMatch(/up-to-date|from-cache/);
});

test('a connection to something that is not a service keeps the run from being recorded, unless that is waived', async () => {
  const server = createServer((socket) => socket.end());
  onTestFinished(() => void server.close());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const config = observing(`node -e "net.connect(${server.address().port}, '127.0.0.1').resume()"`);
  const project = new Project(config);
  expect((await runA(project)).said).toContain(`it connected to 127.0.0.1:${server.address().port}`);
  expect(await runA(project)).toMatchObject({ outcome: 'success' });
  project.configure(config.replace('observe: true', "observe: { network: 'ignore' }"));
  await runA(project);
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
});

test('without tracing, every file that git does not ignore counts, and a known tool has its outputs', async () => {
  const tsc = `node ${join(REPOSITORY, 'integration-test/tools/node_modules/typescript7/bin/tsc')}`;
  const project = repository(observing(tsc), {
    '.gitignore': 'dist\n.env\nnotes\n',
    'tsconfig.json':
      '{ "compilerOptions": { "outDir": "dist", "rootDir": "src", "types": [], "lib": ["es5"] }, "include": ["src"] }',
    'src/a.ts': '',
  });
  const off = { env: { SLIPWAY_TRACE: 'off' } };
  expect((await project.run('a --plan', off)).stdout).toContain(
    'SLIPWAY_TRACE is off, so every file of its package counts',
  );
  expect((await project.run('a --verbose', off)).stdout).toContain('(fallback:');
  project.write('notes', 'ignored');
  expect(await runA(project, off)).toMatchObject({ outcome: 'up-to-date' });
  const clone = cloneOf(project);
  expect([(await runA(clone, off)).outcome, clone.has('dist/a.js')]).toEqual(['from-cache', true]);
  for (const path of ['README.md', '.env']) {
    project.write(path, 'A=1');
    expect(await runA(project, off)).toMatchObject({ outcome: 'success', reason: expect.stringContaining(path) });
  }
  expect((await project.run('a --plan')).stdout).toContain('(observed by tracing)');
});

test('without tracing, a result with files that may be its own is never cached', async () => {
  const project = repository(observing('cat source > out'), { source: 'one', out: 'from an earlier build' });
  const off = { env: { SLIPWAY_TRACE: 'off' } };
  expect((await runA(project, off)).said).toContain('could not tell whether it wrote out');
  expect(await runA(project, off)).toMatchObject({ outcome: 'up-to-date' });
  project.remove('out');
  expect([(await runA(project, off)).outcome, project.read('out')]).toEqual(['success', 'one']);
});

test('an action that declares no inputs is not narrowed to what its commands read', async () => {
  const project = new Project(
    "import { readFileSync } from 'node:fs'; export const a = task({ observe: true, action: (ctx) => ctx.exec(['echo', readFileSync('source', 'utf8')]) });",
    { source: 'one' },
  );
  await runA(project);
  project.write('source', 'two');
  expect(await runA(project)).toMatchObject({ outcome: 'success', reason: 'source changed' });
});

test('--inputs lists the last run, and --audit lists what a declared task left out', async () => {
  const command = 'cat declared hidden > out; echo $SECRET_MODE > stray; test -f missing || true';
  const project = new Project(
    `export const b = task({ command: ${JSON.stringify(command)}, inputs: ['declared'], outputs: ['out'] });
    export const c = task({ command: 'node -p "fs.readFileSync(\\\\"declared\\\\")" > copy', inputs: ['declared'], outputs: ['copy'] });`,
    { declared: '', hidden: '' },
  );
  await project.run('b c');
  const audit = await project.json('b --audit');
  expect([audit.status, audit.tasks.b.undeclared]).toEqual([
    1,
    { reads: ['hidden'], writes: ['stray'], variables: ['SECRET_MODE'] },
  ]);
  expect(audit.stderr).toContain('It read hidden, which is not in "inputs".');
  expect((await project.run('c --audit')).status).toBe(0);
  expect(await project.run('c --audit', { env: { SLIPWAY_TRACE: 'off' } })).toMatchObject({ status: 2 });

  const observed = new Project(observing(command), { declared: '', hidden: '' });
  expect(await observed.run('--inputs a')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('run it first'),
  });
  await runA(observed);
  expect((await observed.json('--inputs a')).tasks.a).toMatchObject({
    inputs: {
      files: ['declared', 'hidden'],
      missing: ['missing'],
      programs: ['cat', 'sh'],
      variables: expect.arrayContaining(['SECRET_MODE']),
    },
    outputs: ['out', 'stray'],
  });
  expect((await observed.run('--inputs a')).stdout).toContain('Files that it read:\n  declared\n  hidden\n');
});

test('a sub-project is observed from its own folder', async () => {
  const project = repository("export default defineBuild({ projects: ['app'] });", {
    'app/build.config.ts': `import { task } from 'slipway'; ${observing('cat own ../shared > out')}`,
    'app/own': 'own',
    shared: '1',
  });
  await project.run('a');
  const clone = cloneOf(project);
  expect([(await clone.json('a')).states['app:a'], clone.read('app/out')]).toEqual(['from-cache', 'own1']);
  project.write('shared', '2');
  git(project, 'add', '.');
  expect((await project.json('a')).tasks['app:a'].reason).toBe('../shared changed');
});

describe('with strace as the judge', () => {
  requires(findProgram('strace'), 'strace is not installed');

  test('every file of the project that a build opened is in its key', async () => {
    const command = `${join(REPOSITORY, 'node_modules/.bin/esbuild')} src/index.ts --bundle --outdir=dist --log-level=error && node dist/index.js > out && sort data/* | head -1`;
    const project = repository(observing(command), {
      'package.json': '{ "imports": { "#b": "./src/deep/b.ts" } }',
      'tsconfig.json': '{ "extends": "./base.json" }',
      'base.json': '{}',
      'src/index.ts':
        "import '#b'; import data from '../data/a.json'; console.log(data, eval('require')('fs').readFileSync('late.txt'));",
      'src/deep/b.ts': '',
      'data/a.json': '1',
      'data/b.txt': '',
      'late.txt': '',
    });
    await runA(project);
    const { inputs, outputs } = (await project.json('--inputs a')).tasks.a;
    // Each thread gets a log of its own, because calls that overlap would break each other's lines.
    const strace = ['strace', '-ff', '--seccomp-bpf', '-y', '-z', '-e', 'trace=open,openat,openat2', '-o', '../calls'];
    expect((await project.spawn([...strace, 'sh', '-c', command]).done).status).toBe(0);
    const { stdout } = await project.spawn(['sh', '-c', 'cat ../calls.*']).done;
    const opened = [...stdout.matchAll(/O_RDONLY(?!.*O_DIRECTORY).* = \d+<(.+)>$/gm)]
      .map(([, path]) => path)
      .filter((path) => path.startsWith(`${project.folder}/`))
      .map((path) => path.slice(project.folder.length + 1));
    expect(opened).toEqual(expect.arrayContaining(['base.json', 'src/deep/b.ts', 'late.txt', 'data/b.txt']));
    expect(opened.filter((path) => ![...inputs.files, ...inputs.folders, ...outputs].includes(path))).toEqual([]);
  });
});

test('the built-in tasks that start a program can be observed, and the others say that they cannot', async () => {
  const project = repository(
    `import { script, tsc, vitest } from 'slipway/tasks';
    export const a = script('a', { observe: true });
    export const compile = tsc({ observe: true });
    export const unit = vitest({ observe: true });`,
    {
      '.gitignore': 'dist\nnode_modules\n',
      'package.json': '{ "scripts": { "a": "cat data" } }',
      'tsconfig.json':
        '{ "compilerOptions": { "outDir": "dist", "rootDir": "src", "types": [], "lib": ["es5"] }, "include": ["src"] }',
      'src/a.ts': '',
      'a.test.js': "import fs from 'fs'; import { test } from 'vitest'; test('a', () => fs.readFileSync('data'));",
      data: '',
      'node_modules/.keep': '',
    },
  );
  symlinkSync(join(REPOSITORY, 'node_modules/vitest'), project.path('node_modules/vitest'));
  symlinkSync(
    join(REPOSITORY, 'integration-test/tools/node_modules/typescript7'),
    project.path('node_modules/typescript'),
  );
  await project.run('a compile unit');
  project.write('README.md', 'edited');
  expect((await project.json('a compile unit')).states).toEqual({
    a: 'up-to-date',
    compile: 'up-to-date',
    unit: 'up-to-date',
  });
  project.write('data', 'edited');
  expect((await project.json('a compile unit')).states).toEqual({
    a: 'success',
    compile: 'up-to-date',
    unit: 'success',
  });
  project.configure("import { clean } from 'slipway/tasks'; export const a = clean({ observe: true });");
  expect(await project.run('a')).toMatchObject({ status: 2, stderr: expect.stringContaining('Remove "observe"') });
});

test('a file of which a crawler wants only the type is not read, until its size is used', async () => {
  const project = repository(observing('node crawl.js; cat src/printed'), {
    'crawl.js': `const fs = require('fs');
      for (const name of fs.readdirSync('src'))
        fs.lstat('src/' + name, (_error, stats) => stats.isFile() && name === 'measured' && console.log(stats));
      fs.lstat('missing', (error) => console.log(error.message));
      fs.lstat('README.md', () => {});`,
    'src/measured': 'four',
    'src/passed-over': '',
    'src/printed': '',
  });
  const { said } = await runA(project);
  expect(said).toMatch(/size: 4,/);
  expect(said).toContain("lstat 'missing'");
  expect((await project.json('--inputs a')).tasks.a.inputs.files).toEqual([
    'README.md',
    'crawl.js',
    'src/measured',
    'src/printed',
  ]);
});

test("tsx's loader does not count as a connection", async () => {
  const loader = join(REPOSITORY, 'node_modules/tsx/dist/loader.mjs');
  const project = repository(observing(`node --import ${loader} a.ts`), { 'a.ts': 'const a: number = 1;' });
  expect([(await runA(project)).outcome, (await runA(project)).outcome]).toEqual(['success', 'up-to-date']);
});

test('telemetry is turned off, unless the user has chosen', async () => {
  const project = repository(observing('echo $NEXT_TELEMETRY_DISABLED $npm_config_update_notifier > out'));
  project.variables.npm_config_update_notifier = 'true';
  project.variables.NEXT_TELEMETRY_DISABLED = undefined;
  await runA(project);
  expect(project.read('out')).toBe('1 true\n');
  expect((await runA(project)).outcome).toBe('up-to-date');
});

test("a node_modules that holds only tools' caches counts as missing", async () => {
  const project = repository(observing('test -d node_modules || true'));
  await runA(project);
  project.write('node_modules/.vite/results.json');
  expect(await runA(project)).toMatchObject({ outcome: 'up-to-date' });
  project.write('node_modules/.prisma/client.js');
  expect(await runA(project)).toMatchObject({ outcome: 'success' });
});
