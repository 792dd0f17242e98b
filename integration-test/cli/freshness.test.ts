import { chmodSync, cpSync, readdirSync, renameSync, statSync, utimesSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const COMPILE = `export const compile = task({ command: 'mkdir dist && for f in src/*; do grep -v "^#" $f > dist/\${f#src/}; done; echo compiled', inputs: ['src'], outputs: ['dist'] });`;
const reasonOf = async (project, name, options?) => (await project.json(name, options)).tasks[name].reason;
const stateFiles = (project) =>
  readdirSync(project.path('.slipway'), { recursive: true })
    .map((path) => `.slipway/${path}`)
    .filter((path) => statSync(project.path(path)).isFile());

test('integration tests rerun when the server changes, and otherwise no server starts', async () => {
  const project = new Project(
    `${COMPILE}
    export const db = service({ command: 'node fixtures/server.mjs --name db', inputs: [] });
    export const migrate = task({ command: 'echo migrated >> events.log', env: { DB: db.url }, inputs: [], outputs: [] });
    export const app = service({ dependsOn: [compile, migrate], command: 'node fixtures/server.mjs', inputs: [] });
    export const intTest = task({ command: 'node fixtures/get.mjs', env: { APP_URL: app.url }, inputs: [], outputs: [] });`,
    { 'src/app': 'one\n' },
  );
  const planThenRun = async (outlooks, outcomes) => {
    const order = ['compile', 'db', 'migrate', 'app', 'intTest'];
    const [plan, run] = [await project.json('intTest --plan'), await project.json('intTest')];
    expect([plan, run].map(({ states }) => order.map((name) => states[name]).join(' '))).toEqual([outlooks, outcomes]);
    return run.tasks;
  };
  await planThenRun('run run run run run', 'success success success success success');
  project.remove('events.log');
  await planThenRun('up-to-date skip up-to-date skip up-to-date', 'up-to-date skipped up-to-date skipped up-to-date');
  project.write('src/app', 'one\n# a comment\n');
  await planThenRun('run maybe maybe maybe maybe', 'success skipped up-to-date skipped up-to-date');
  expect(project.has('events.log')).toBe(false);

  project.write('src/app', 'two\n');
  expect(
    (await planThenRun('run maybe maybe maybe maybe', 'success success success success success')).intTest.reason,
  ).toBe('app changed');
  expect(project.lines('events.log').slice(0, 3)).toEqual(['db started', 'migrated', 'server started']);
  project.write('src/app', 'one\n');
  await planThenRun('from-cache skip up-to-date skip from-cache', 'from-cache skipped up-to-date skipped from-cache');
});

test('a rerun names the file that caused it, and a touch causes none', async () => {
  const project = new Project(COMPILE, { 'src/a': 'a\n', 'src/b': 'b\n', '.gitignore': 'src/b' });
  expect(await reasonOf(project, 'compile')).toBe('it has not run before');
  const edits = [
    [() => utimesSync(project.path('src/a'), 1, 1), 'nothing has changed'],
    [() => (project.write('src/a', 'A\n'), utimesSync(project.path('src/a'), 1, 1)), 'src/a changed'],
    [() => project.write('src/b', 'B\n'), 'src/b changed'],
    [() => chmodSync(project.path('src/a'), 0o755), 'src/a changed its mode'],
    [() => renameSync(project.path('src/b'), project.path('src/c')), 'src/c was added and 1 more'],
    [() => project.remove('src/c'), 'src/c was removed'],
    [() => project.remove('dist/a'), 'dist/a is missing'],
    [() => project.write('package-lock.json', '{}'), 'package-lock.json changed'],
    [() => project.configure(COMPILE.replace('compiled', 'done')), 'its "command" changed'],
  ];
  for (const [edit, reason] of edits) {
    edit();
    expect(await reasonOf(project, 'compile')).toBe(reason);
  }
  expect(readdirSync(project.path('dist'))).toEqual(['a']);
});

test('variables count by value, empty apart from unset, and no value is stored', async () => {
  const project = new Project(
    `export const a = task({ command: 'true', inputEnv: ['FLAVOUR'], envFile: '.env', inputs: [], outputs: [] });`,
    { '.env': 'FILED=value-one' },
  );
  await project.run('a', { env: { FLAVOUR: 'value-two' } });
  for (const FLAVOUR of ['value-three', '', undefined]) {
    expect((await project.json('a', { env: { FLAVOUR } })).tasks.a).toMatchObject({
      outcome: 'success',
      reason: 'FLAVOUR changed',
    });
  }
  project.write('.env', 'FILED=value-four');
  expect(await reasonOf(project, 'a', { env: { UNDECLARED: 'x' } })).toBe('FILED changed');
  expect(stateFiles(project).filter((path) => project.read(path).includes('value-'))).toEqual([]);
});

test("an action's key covers the config's modules and the properties", async () => {
  const project = new Project(
    `import { word } from './word'; const how = property('how'); export const a = task({ action: (ctx) => ctx.log(word, how), inputs: [], outputs: [] });`,
    { 'word.ts': 'export const word = 1;' },
  );
  await project.run('a');
  expect((await project.json('a -P how=x')).states.a).toBe('success');
  project.write('word.ts', 'export const word = 2;');
  expect((await project.json('a -P how=x')).states.a).toBe('success');
  expect((await project.json('a -P how=x')).states.a).toBe('up-to-date');
});

test('what is not tracked always runs, says what it lacks, and takes its dependants along', async () => {
  const project = new Project(`
    export const a = task({ command: 'true', inputs: ['typo/*.ts'] });
    export const b = task({ dependsOn: [a], command: 'true', inputs: [], outputs: [] });
    export const c = task({ command: 'echo same > c', outputs: ['c'] });
    export const d = task({ dependsOn: [c], command: 'true', inputs: ['typo/*.ts'], outputs: [] });`);
  await project.run('b d');
  const { tasks, stderr } = await project.json('b d');
  expect(tasks).toMatchObject({
    a: { outcome: 'success', reason: 'declares no outputs' },
    b: { outcome: 'success', reason: 'it depends on a, which declares no outputs' },
    c: { outcome: 'success', reason: 'declares no inputs' },
    d: { outcome: 'up-to-date' },
  });
  expect(stderr).toContain('[d] warning: its input "typo/*.ts" matches nothing');
});

test('a result is not recorded if an input was edited during the run, even back to what it was', async () => {
  const project = new Project(
    `export const a = task({ command: 'sh fixtures/wait.sh go; cp in out; sh fixtures/wait.sh end', inputs: ['in'], outputs: ['out'] });`,
    { in: 'one' },
  );
  const running = project.start('a');
  await running.waitFor(/waiting for go/);
  project.write('in', 'two');
  project.write('go');
  await running.waitFor(/waiting for end/);
  project.write('in', 'one');
  project.write('end');
  expect((await running.done).stdout).toContain('in changed while it ran');
  expect((await project.json('a')).states.a).toBe('success');
  expect(project.read('out')).toBe('one');
});

test('a pass does not count once its service, or a rerun, has failed', async () => {
  const project = new Project(`
    export const app = service({ command: 'node fixtures/server.mjs', failOn: /asked to stop/, inputs: [] });
    export const intTest = task({ dependsOn: [app], command: 'true', inputs: [], outputs: [] });
    export const unit = task({ command: 'test ! -e broken', inputs: [], outputs: [] });`);
  for (let run = 0; run < 2; run++)
    expect((await project.json('intTest')).states).toEqual({ app: 'failed', intTest: 'success' });
  await project.run('unit');
  project.write('broken');
  expect((await project.json('unit --rerun')).states.unit).toBe('failed');
  expect((await project.json('unit')).states.unit).toBe('failed');
});

test('a filtered pass does not count for the full one, and --rerun is for the named tasks', async () => {
  const project = new Project(
    `${COMPILE} export const unit = task({ dependsOn: [compile], command: 'echo', inputs: [], outputs: [] });`,
    { 'src/a': 'a\n' },
  );
  await project.run('unit -- -t one');
  expect((await project.json('unit')).states).toEqual({ compile: 'up-to-date', unit: 'success' });
  expect((await project.json('unit --rerun')).states).toEqual({ compile: 'up-to-date', unit: 'success' });
  expect((await project.json('unit --rerun-tasks')).states).toEqual({ compile: 'success', unit: 'success' });
});

test('--plan changes no output and no record', async () => {
  const project = new Project(COMPILE, { 'src/a': 'a\n' });
  await project.run('compile');
  project.remove('dist');
  const stamps = () => stateFiles(project).map((path) => [path, statSync(project.path(path)).ctimeMs]);
  const before = stamps();
  for (let plan = 0; plan < 2; plan++) expect((await project.json('compile --plan')).states.compile).toBe('from-cache');
  expect(stamps()).toEqual(before);
  expect(project.has('dist')).toBe(false);
  expect((await project.run('compile --verbose')).stdout).toContain(
    '[compile] compiled\n[compile] FROM-CACHE: dist/a is missing',
  );
});

test('the same files in another folder are all restored from a shared cache', async () => {
  const config = `${COMPILE}
    export const app = service({ dependsOn: [compile], command: ['node', import.meta.dirname + '/fixtures/server.mjs'], inputs: [] });
    export const intTest = task({ action: (ctx) => ctx.log(ctx.resolve(app.url)), env: { URL: app.url }, inputs: [import.meta.dirname + '/src'], outputs: [] });`;
  const [first, second] = [new Project(config, { 'src/a': 'a\n' }), new Project(undefined, {}, '[other] {a,b} *')];
  cpSync(first.folder, second.folder, { recursive: true });
  const env = { SLIPWAY_CACHE_DIR: first.path('../cache') };
  await first.run('intTest', { env });
  expect((await second.json('intTest', { env })).states).toEqual({
    compile: 'from-cache',
    app: 'skipped',
    intTest: 'from-cache',
  });
});

test('state that is damaged or of another version is ignored', async () => {
  const project = new Project(COMPILE, { 'src/a': 'a\n' });
  for (const spoil of [(text) => text.replace(/"version":\d+/, '"version":99'), (text) => text.slice(0, 30)]) {
    await project.run('compile');
    for (const path of stateFiles(project).filter((name) => /\.jsonl?$/.test(name)))
      project.write(path, spoil(project.read(path)));
    expect((await project.json('compile --no-cache')).states.compile).toBe('success');
  }
  expect(project.read('.slipway/.gitignore')).toBe('*\n');
});

test('a run with nothing to do loads no library and starts no process', async () => {
  const project = new Project(`import 'slipway/tasks'; ${COMPILE}`, {
    'src/a': 'a\n',
    'spy.cjs': `
      const fs = require('node:fs'), { ChildProcess } = require('node:child_process');
      const { openSync } = fs, { spawn } = ChildProcess.prototype, seen = [];
      fs.openSync = (path, ...rest) => (seen.push(String(path)), openSync(path, ...rest));
      ChildProcess.prototype.spawn = function (options) { seen.push('a process'); return spawn.call(this, options); };
      process.on('exit', () => fs.writeFileSync('seen', [...seen, ...Object.keys(require.cache), ''].join('\\n')));`,
  });
  const heavy = async () => {
    await project.run('compile', { env: { NODE_OPTIONS: '--require ./spy.cjs' } });
    return project.lines('seen').filter((line) => /vendor|node_modules\/(?!\.cache)|a process/.test(line));
  };
  expect(await heavy()).toEqual(expect.arrayContaining(['a process', expect.stringContaining('esbuild')]));
  expect(await heavy()).toEqual([]);
});

test('a plan is unsure of a task only if one before it would write into its inputs', async () => {
  const project = new Project(
    `${COMPILE}
    const check = (inputs) => task({ command: 'true', mustRunAfter: [compile], inputs, outputs: [] });
    export const reads = check(['.', '!src']);
    export const excludes = check(['.', '!src', '!dist']);`,
    { 'src/a': 'a\n' },
  );
  await project.run('compile reads excludes');
  project.write('src/a', 'b\n');
  expect((await project.json('--plan compile reads excludes')).states).toEqual({
    compile: 'run',
    reads: 'maybe',
    excludes: 'up-to-date',
  });
});
