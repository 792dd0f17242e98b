import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { asking, edit, isolatedProject, isolating, runFiles, SERVER } from '../cli/support/isolated.js';
import { cloneOf, git } from '../cli/support/observed.js';
import { REPOSITORY } from '../cli/support/project.js';

const BIN = join(REPOSITORY, 'node_modules/.bin');
const BOTH = ['a', 'b'];
const namesThatRan = async (project) => Object.keys((await runFiles(project)).ran);

async function passing(...parts: Parameters<typeof isolatedProject>) {
  const project = isolatedProject(...parts);
  const { files, output } = await runFiles(project);
  expect(files, output).toEqual({ a: 'success', b: 'success' });
  return project;
}

test('an edit inside a function reruns only the files whose copies ran it, and says why', async () => {
  const project = await passing();
  expect(await runFiles(project)).toMatchObject({
    states: { t: 'up-to-date', server: 'skipped' },
    files: { a: 'up-to-date', b: 'up-to-date' },
  });
  edit(project, 'routes.js', `'A'`, `'a'.toUpperCase()`);
  const why = 'a in routes.js changed';
  expect(await runFiles(project, '--plan')).toMatchObject({ files: { a: 'run', b: 'up-to-date' }, ran: { a: why } });
  expect((await project.run('t --plan')).stdout).toMatch(/1 of 2 test files has to run.*\n +it\/a\.js: a in routes/);
  const { stdout } = await project.run('t');
  expect(stdout).toContain(`t ran 1 of 2 test files:\n  it/a.js: ${why}\n2 tests passed`);

  edit(project, 'routes.js', `'B'`, `'wrong'`);
  expect(await runFiles(project)).toMatchObject({ status: 1, files: { a: 'up-to-date', b: 'failed' } });
  expect((await runFiles(project)).ran).toEqual({ b: 'its last run failed' });
  edit(project, 'routes.js', `'wrong'`, `'B'`);
  expect(await runFiles(project)).toMatchObject({ states: { t: 'from-cache' }, files: { b: 'from-cache' } });
  edit(project, 'it/b.js', 'import', '// A comment\nimport');
  project.write('it/c.js', asking());
  expect((await runFiles(project)).ran).toEqual({ b: 'it/b.js changed', c: 'it has not run before' });
});

test('an edit to a function that never ran starts nothing, unless the script no longer loads', async () => {
  const project = await passing(isolating(), {
    'server.js': `${SERVER}function unused(value = 1) { return 'unused'; }`,
  });
  edit(project, 'server.js', `'unused'`, `'still unused'`);
  expect((await runFiles(project)).states).toMatchObject({ t: 'up-to-date', server: 'skipped' });
  edit(project, 'server.js', 'value = 1', 'value = 2');
  expect((await runFiles(project, '--plan')).ran.a).toBe('top-level code in server.js changed');
  edit(project, 'server.js', 'value = 2', 'value = 1');
  edit(project, 'server.js', `'still unused'`, '/(/');
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'failed' });
});

test('a clone gets each result from the cache, also after an edit that the file did not reach', async () => {
  const project = await passing();
  edit(project, 'routes.js', `'A'`, `'A' + ''`);
  git(project, 'commit', '-am', 'Edit');
  const { files, tasks } = await runFiles(cloneOf(project));
  expect(files).toEqual({ a: 'success', b: 'from-cache' });
  expect(tasks.t.tests).toMatchObject({ passed: 2, failed: 0 });
});

test('failed files go first, --rerun runs all, and shards share their results', async () => {
  const project = isolatedProject(isolating(), { 'it/b.js': asking(['b', 'wrong']) });
  expect((await runFiles(project, '--shard', '2/2')).files).toEqual({ b: 'failed' });
  project.write('it/b.js', asking(['b', 'B']));
  expect((await project.run('t -j 1 --verbose')).stdout).toMatch(/it\/b\.js passed[^]*it\/a\.js passed/);
  const shard = await runFiles(project, '--shard', '1/2');
  expect(shard.files, shard.output).toEqual({ a: 'up-to-date' });
  expect((await runFiles(project, '--rerun')).ran).toEqual({ a: '--rerun was given', b: '--rerun was given' });
});

const TYPED = {
  'src/server.ts': SERVER.replace('(request, response)', '(request: any, response: any)'),
  'src/routes.ts': `import { effect } from './effect.js';
class Letters { first: string = 'A'; second = (): string => 'B'; static of(text: string) { return text; } }
export const a = async (): Promise<string> => Letters.of(new Letters().first);
export function b(): string {\n  return new Letters().second();\n}
export function never(): unknown { return 0; }\n`,
  'src/effect.ts': 'export const effect = 1;\n',
  'tsconfig.json': JSON.stringify({
    compilerOptions: {
      rootDir: 'src',
      outDir: 'dist',
      module: 'nodenext',
      sourceMap: true,
      noCheck: true,
      lib: ['es5'],
    },
    include: ['src'],
  }),
};
const compiling = (command: string) =>
  `export const compile = task({ command: ${JSON.stringify(command)}, inputs: ['src'], outputs: ['dist'] });` +
  isolating({ command: 'node --enable-source-maps dist/server.js', server: 'dependsOn: [compile]' });
const BUNDLE = `${BIN}/esbuild src/server.ts --bundle --platform=node --format=esm --sourcemap=inline --outdir=dist`;

test.for([
  ['tsc', compiling(`${BIN}/tsc`)],
  ['a bundle', compiling(BUNDLE)],
  ['tsx', isolating({ command: 'tsx src/server.ts' })],
])('it selects through %s', async ([, config]) => {
  const project = isolatedProject(config, TYPED);
  mkdirSync(project.path('node_modules/.bin'), { recursive: true });
  symlinkSync(join(BIN, 'tsx'), project.path('node_modules/.bin/tsx'));
  const first = await runFiles(project);
  expect(first.files, first.output).toEqual({ a: 'success', b: 'success' });
  edit(project, 'src/routes.ts', `=> 'B'`, `=> 'wrong'`);
  const { files, ran } = await runFiles(project);
  expect(files).toEqual({ a: 'up-to-date', b: 'failed' });
  expect(ran.b).toBe('second in src/routes.ts changed');
  // The import was dropped while nothing used it.
  project.write('src/effect.ts', `throw new Error('loaded');\nexport const effect = 1;`);
  edit(project, 'src/routes.ts', 'return 0', 'return effect');
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'failed' });
});

test("it selects through Node's own type stripping, where Node has it", async () => {
  const stripsTypes = Boolean(process.features.typescript);
  const [file, type] = stripsTypes ? ['routes.ts', ': string'] : ['routes.mjs', ''];
  const project = await passing(isolating(), {
    'server.js': SERVER.replace('routes.js', file),
    [file]: `export const a = ()${type} => 'A';\nexport function b()${type} { return 'B'; }`,
  });
  edit(project, file, `'B'`, `'wrong'`);
  expect((await runFiles(project, '--plan')).ran).toEqual({ b: `b in ${file} changed` });
  // Node cannot strip this.
  edit(project, file, `return 'wrong'`, 'enum Letter {}');
  expect(Object.keys((await runFiles(project, '--plan')).ran)).toEqual(BOTH);
});

test('a minified bundle may select more, but not less', async () => {
  const project = await passing(compiling(`${BUNDLE} --minify`), TYPED);
  edit(project, 'src/routes.ts', `=> 'B'`, `=> 'wrong'`);
  const { files } = await runFiles(project);
  expect(files.b).toBe('failed');
  expect(files.a).not.toBe('failed');
});

test('code in workers and child processes counts, however they end', async () => {
  const project = await passing(isolating(), {
    'jobs.js': `export const inWorker = () => 'A';\nexport const inChild = () => 'B';\n`,
    'worker.js': `import { parentPort } from 'node:worker_threads'; import { inWorker } from './jobs.js';
      parentPort.on('message', () => parentPort.postMessage(inWorker()));`,
    'child.js': `import { inChild } from './jobs.js'; process.on('message', () => process.send(inChild()));`,
    'routes.js': `import { fork } from 'node:child_process'; import { once } from 'node:events';
      import { Worker } from 'node:worker_threads'; import './jobs.js';
      export async function a() {
        const workers = [new Worker('./worker.js'), new Worker('./worker.js')];
        await Promise.all(workers.map((worker) => (worker.postMessage(''), once(worker, 'message'))));
        await workers[0].terminate();
        workers[1].postMessage('');
        return (await once(workers[1], 'message'))[0];
      }
      export async function b() {
        const child = fork('child.js', { env: {} });
        child.send('');
        const [answer] = await once(child, 'message');
        child.kill();
        await once(child, 'exit');
        return answer;
      }`,
  });
  edit(project, 'jobs.js', `'A'`, `'A' + ''`);
  expect((await runFiles(project)).ran).toEqual({ a: 'inWorker in jobs.js changed' });
  edit(project, 'jobs.js', `'B'`, `'B' + ''`);
  expect((await runFiles(project)).ran).toEqual({ b: 'inChild in jobs.js changed' });
});

test('a function counts without a call if its text is used, or if its file is read as data', async () => {
  const project = await passing(isolating(), {
    'shared.js': `export function sent() { return 1; }\nexport function other() { return 2; }\n`,
    'routes.js': `import { readFile } from 'node:fs/promises'; import { sent } from './shared.js';
      export const a = () => (String(sent).includes('1') ? 'A' : '');
      export const b = async () => ((await readFile('shared.js', 'utf8')).includes('2') ? 'B' : '');`,
  });
  edit(project, 'shared.js', 'return 2', 'return 3');
  expect((await runFiles(project)).files).toEqual({ a: 'up-to-date', b: 'failed' });
  edit(project, 'shared.js', 'return 1', 'return 4');
  expect((await runFiles(project)).files.a).toBe('failed');
});

test('a script counts whole if another program may have read it, or if its process was killed', async () => {
  const project = await passing(isolating(), {
    'child.js': `import './server-part.js'; console.log('up'); setInterval(() => {}, 1000);`,
    'server-part.js': `export function unused() { return 1; }`,
    'routes.js': `import { execSync, spawn } from 'node:child_process'; import { once } from 'node:events';
      import './server-part.js';
      export const a = () => (execSync('cat server-part.js'), 'A');
      export async function b() {
        const child = spawn('node', ['child.js']);
        await once(child.stdout, 'data');
        child.kill('SIGKILL');
        return 'B';
      }`,
  });
  edit(project, 'server-part.js', '1', '2');
  expect((await runFiles(project, '--plan')).ran).toEqual({ a: 'server-part.js changed', b: 'server-part.js changed' });
});

test('a function that the server never ran counts if it is run or read in a roundabout way', async () => {
  const unused = (name) => `export function ${name}() { return 'GOOD'; }`;
  const routes = {
    child: `execSync('NODE_OPTIONS=--no-warnings node child.js').toString().trim()`,
    sed: `/'(\\w+)'/.exec(execSync('sed -n p lib/sed.js'))[1]`,
    linked: `/'(\\w+)'/.exec(readFileSync('node_modules/lib/linked.js'))[1]`,
    hook: `(register('./hooks.js', import.meta.url), import('virtual')).then((module) => module.default)`,
  };
  const names = Object.keys(routes);
  const project = isolatedProject(isolating(), {
    ...Object.fromEntries(names.map((name) => [`lib/${name}.js`, unused(name)])),
    ...Object.fromEntries(names.map((name) => [`it/${name}.js`, asking([name, 'GOOD'])])),
    'child.js': `import { child } from './lib/child.js'; console.log(child());`,
    'hooks.js': `import { hook } from './lib/hook.js';
      export const resolve = (name, context, next) =>
        name === 'virtual' ? { url: 'data:text/javascript,export default "' + hook() + '"', shortCircuit: true } : next(name);`,
    'routes.js': `import { execSync } from 'node:child_process'; import { readFileSync } from 'node:fs';
      import { register } from 'node:module';
      ${names.map((name) => `import './lib/${name}.js'; export const ${name} = () => ${routes[name]};`).join('\n')}
      export const a = () => 'A';`,
  });
  project.remove('it/b.js');
  mkdirSync(project.path('node_modules'));
  symlinkSync('../lib', project.path('node_modules/lib'));
  const first = await runFiles(project);
  expect(first.status, first.output).toBe(0);
  for (const name of names) edit(project, `lib/${name}.js`, 'GOOD', 'EVIL');
  expect((await runFiles(project)).files).toEqual({
    a: 'up-to-date',
    ...Object.fromEntries(names.map((name) => [name, 'failed'])),
  });
});

test('a pass is not recorded if its copy leaves a file changed that it has looked at', async () => {
  const project = isolatedProject(isolating({ server: "inputs: ['!ignored.log']" }), {
    'once.txt': 'B',
    'routes.js': `import * as fs from 'node:fs';
      const create = (path) => (fs.existsSync(path) ? 'second time' : (fs.writeFileSync(path, ''), 'A'));
      export const a = () => create('state.log');
      export const b = () => { try { return fs.readFileSync('once.txt'); } finally { fs.rmSync('once.txt'); } };
      export const c = () => (create('ignored.log'), create(process.env.SLIPWAY_SERVICE_ID + '.log'));`,
    'it/c.js': asking(['c', 'A']),
  });
  const first = await runFiles(project);
  expect(first.status, first.output).toBe(0);
  expect(first.stderr).toMatch(/it\/a\.js is not recorded.*state\.log/);
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'failed', c: 'up-to-date' });
});

test('a script counts whole if another tool takes the counts from V8', async () => {
  const project = await passing(isolating(), {
    'server.js': `${SERVER}import { Session } from 'node:inspector';
      const session = new Session();
      session.connect();
      session.post('Profiler.enable');
      session.post('Profiler.startPreciseCoverage', { callCount: true, detailed: true });
      session.post('Profiler.takePreciseCoverage');`,
  });
  edit(project, 'routes.js', `'B'`, `'B' + ''`);
  expect(Object.keys((await runFiles(project, '--plan')).ran)).toEqual(BOTH);
});

test('code that runs at shutdown counts', async () => {
  const project = await passing(isolating({ server: 'failOn: /ERROR/' }), {
    'server.js': `${SERVER}process.on('SIGTERM', () => process.exit());
      process.on('exit', function goodbye() { console.log('bye'); });`,
  });
  edit(project, 'routes.js', `'A'`, `'A' + ''`);
  expect(await namesThatRan(project)).toEqual(['a']);
  edit(project, 'server.js', "bye'", "ERROR'");
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'failed' });
});

test('a file that a copy reads counts for that test file, and one that a test has made counts too', async () => {
  const project = await passing(isolating(), {
    'a.txt': 'A',
    'routes.js': `import { readFileSync } from 'node:fs';
      export const a = () => readFileSync('a.txt'); export const b = () => 'B';`,
    'it/b.js': `import { existsSync, readFileSync, writeFileSync } from 'node:fs';
      if (!existsSync('golden.txt')) writeFileSync('golden.txt', 'B');
      if (readFileSync('golden.txt', 'utf8') !== 'B') process.exit(1);`,
  });
  project.write('a.txt', 'wrong');
  expect((await runFiles(project)).files).toEqual({ a: 'failed', b: 'up-to-date' });
  project.write('golden.txt', 'wrong');
  expect((await runFiles(project)).files.b).toBe('failed');
});

test('a pass is not recorded if the code changed while the file ran', async () => {
  const project = isolatedProject(isolating(), {
    'it/a.js': `${asking(['a', 'A'])} import { existsSync, writeFileSync } from 'node:fs';
      writeFileSync(process.env.TMPDIR + '/asked', '');
      while (!existsSync(process.env.TMPDIR + '/edited')) await new Promise((done) => setTimeout(done, 10));`,
  });
  project.write('../tmp/.keep');
  project.variables.TMPDIR = project.path('../tmp');
  const running = project.start('t');
  await expect.poll(() => project.has('../tmp/asked')).toBe(true);
  edit(project, 'routes.js', `'A'`, `'wrong'`);
  project.write('../tmp/edited');
  expect((await running.done).output).toContain('the result of it/a.js is not recorded: routes.js changed');
  expect((await runFiles(project)).files.a).toBe('failed');
});

test('without the tracer, any edit reruns every file', async () => {
  const project = isolatedProject();
  project.variables.SLIPWAY_TRACE = 'off';
  expect(await namesThatRan(project)).toEqual(BOTH);
  expect(await namesThatRan(project)).toEqual([]);
  edit(project, 'routes.js', `'A'`, `'A' + ''`);
  expect(await namesThatRan(project)).toEqual(BOTH);
});

test('--watch reruns one file after an edit, and finds a new file', async () => {
  const project = isolatedProject();
  const watching = project.start('--watch t');
  await watching.waitFor(/t ran 2 of 2 test files[^]*Watching/);
  edit(project, 'routes.js', `'B'`, `'B' + ''`);
  await watching.waitFor(/t ran 1 of 2 test files:\n {2}it\/b\.js: b in routes\.js changed[^]*Watching/);
  project.write('it/c.js', asking());
  await watching.waitFor(/t ran 1 of 3 test files/);
  watching.signal('SIGINT');
  await watching.done;
  expect(project.survivors()).toEqual([]);
});
