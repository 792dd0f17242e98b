import { chmodSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

test('env wins over the shell, and the shell over env files; cwd and the .bin folders above it apply', async () => {
  const project = new Project(
    `export const show = task({ cwd: 'a/b', envFile: ['.env', '.env.local'], env: { A: 'env' }, command: ['tool'] });`,
    {
      '.env': 'A=file\nB=file\nC=file\nD=file',
      '.env.local': 'D=local',
      'a/b/keep': '',
      'a/node_modules/.bin/tool': '#!/bin/sh\necho $A $B $C $D ${PWD##*/}',
    },
  );
  chmodSync(project.path('a/node_modules/.bin/tool'), 0o755);
  expect((await project.run('show', { env: { A: 'shell', B: 'shell' } })).stdout).toContain(
    '[show] env shell file local b\n',
  );
  project.remove('a/b');
  expect((await project.run('show')).stdout).toContain('its folder a/b does not exist');
  project.remove('.env');
  expect((await project.run('show')).stdout).toContain('cannot read .env: it does not exist');
});

test('onlyIf is asked after the dependencies, retries make a flaky pass, and a timeout ends the whole tree', async () => {
  const project = new Project(`
    import { existsSync } from 'node:fs';
    export const flaky = task({ retries: 2, command: 'echo >> tries; test $(wc -l < tries) = 2' });
    export const never = task({ dependsOn: [flaky], onlyIf: async () => !existsSync('tries'), command: 'false' });
    export const slow = task({ dependsOn: [never], timeout: 200, command: 'sleep 600 & sleep 600' });
    export const stuck = task({ timeout: 50, action: ({ signal }) => new Promise((end) => signal.addEventListener('abort', end)) });`);
  const { tasks, stderr } = await project.json('slow stuck --continue');
  expect(tasks).toMatchObject({
    flaky: { outcome: 'success', flaky: true },
    never: { outcome: 'skipped' },
    slow: { outcome: 'failed', error: 'it timed out after 200 ms' },
    stuck: { outcome: 'failed' },
  });
  expect(stderr).toContain('Flaky, passed after a retry: flaky');
  expect(project.survivors()).toEqual([]);
});

test('tasks run side by side, and those that are running finish after a failure', async () => {
  const project = new Project(`
    export const fails = task({ command: 'sh fixtures/wait.sh begun; exit 1' });
    export const other = task({ command: 'touch begun; sh fixtures/wait.sh go' });
    export const later = task({ dependsOn: [other], command: 'true' });
    export const all = task({ dependsOn: [fails, later] });`);
  const running = project.start('all -j 2');
  await running.waitFor(/\[fails\] FAILED/);
  project.write('go');
  expect((await running.done).stdout).toMatch(/\[other\] done.*\n\[later\] SKIPPED: fails failed/);
});

test('an action can run commands and fill in addresses, but only those of services that it depends on', async () => {
  const project = new Project(`
    export const app = service({ command: 'node fixtures/server.mjs' });
    export const good = task({ dependsOn: [app], async action(ctx) {
      const { stdout } = await ctx.exec(['echo', app.port]);
      const { exitCode } = await ctx.exec('exit 4', { allowFailure: true });
      ctx.log(stdout === ctx.resolve(app.port), exitCode, (await fetch(ctx.resolve(app.url))).status);
      void ctx.exec('sleep 600');
    } });
    export const bad = task({ action: (ctx) => ctx.resolve(app.url) });`);
  const { stdout } = await project.run('good bad');
  expect(stdout).toContain('[good] true 4 200');
  expect(stdout).toMatch(/bad failed: it needs the address of app.*"dependsOn"/);
  expect(project.survivors()).toEqual([]);
});

test('a placeholder reaches no process and no message', async () => {
  const project = new Project(`
    export const app = service({ command: 'node fixtures/server.mjs', description: 'the app' });
    console.error(app.url);
    export const logs = task({ description: \`tests \${app.url}\`, action(ctx) { ctx.log(app.url); throw new Error(\`at \${app.url}\`); } });`);
  expect((await project.run('logs')).output).toMatch(/^(?![^]*__slipway)[^]*\[logs\] http:\/\/127/);
  expect((await project.run('--tasks')).stdout).toContain('tests ${app.url}');
});

test('an interactive task reads the terminal, and no other does', async () => {
  const project = new Project(`
    export const deaf = task({ command: 'cat' });
    export const ask = task({ dependsOn: [deaf], interactive: true, command: 'read name; echo "hello $name"' });`);
  const running = project.start('ask', { stdio: 'pipe' });
  running.child.stdin.end('you\n');
  expect((await running.done).stdout).toMatch(/^hello you$/m);
});

test('an interactive task leaves standard output to --json', async () => {
  const project = new Project(`export const ask = task({ interactive: true, command: ['echo', 'hello'] });`);
  expect(await project.json('ask')).toMatchObject({
    states: { ask: 'success' },
    stderr: expect.stringContaining('hello'),
  });
});

test.each([
  ['never ends', '() => new Promise(() => {})', /waits for a promise that nothing can settle/],
  [
    'throws in a timer',
    '({ signal }) => new Promise((end) => { signal.onabort = end; setTimeout(() => { throw new Error("stray") }) })',
    /not caught.*stray/,
  ],
  ['uses an address unresolved', '() => new URL(service({ command: "x" }).url)', /Invalid URL.*ctx\.resolve\(\)/],
  ['exits the process', '() => process.exit(0)', /called process\.exit/],
])('an action that %s fails the build', async (_name, action, message) => {
  const { status, output } = await new Project(`export const a = task({ action: ${action} });`).run('a');
  expect(output).toMatch(message);
  expect(status).toBe(1);
});

test.each([
  ['SIGINT', 130],
  ['SIGTERM', 143],
])('after %s, finalizers and their dependencies run, and nothing else', async (signal, status) => {
  const project = new Project(`
    export const tidy = task({ dependsOn: [task({ name: 'prepare', command: 'true' })], command: 'true' });
    export const work = task({ command: 'sh fixtures/wait.sh never', finalizedBy: [tidy] });
    export const next = task({ dependsOn: [work], command: 'true', finalizedBy: [task({ name: 'unused', command: 'true' })] });`);
  const running = project.start('next --json');
  await running.waitFor(/waiting for never/);
  running.signalGroup(signal);
  const result = await running.done;
  const states = Object.fromEntries(JSON.parse(result.stdout).tasks.map(({ name, outcome }) => [name, outcome]));
  expect(states).toEqual({
    work: 'cancelled',
    prepare: 'success',
    tidy: 'success',
    next: 'skipped',
    unused: 'skipped',
  });
  expect(result.status).toBe(status);
});

test('a command of several lines goes on after a failure, unless it starts with set -e', async () => {
  const project = new Project(String.raw`
    export const lax = task({ command: 'false\ntouch lax' });
    export const strict = task({ command: '\n  set -e\n  false\n  touch strict\n' });
    export const joined = task({ command: 'false &&\ntouch joined' });`);
  const { states } = await project.json('lax strict joined --continue');
  expect(states).toEqual({ lax: 'success', strict: 'failed', joined: 'failed' });
  expect(['lax', 'strict', 'joined'].filter((file) => project.has(file))).toEqual(['lax']);
});
