import { buildSync } from 'esbuild';
import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { chmodSync, copyFileSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { TRACER_VERSION } from '../../../src/tracing/addon.js';
import { requires } from '../support/requirements.js';
import { ROOT, workspace } from './support.js';

const [{ text: RUNNER }] = buildSync({
  entryPoints: [join(import.meta.dirname, 'runner.ts')],
  bundle: true,
  write: false,
  platform: 'node',
  define: { 'import.meta.dirname': '__dirname' },
}).outputFiles;

/** A workspace with the runner installed beside it. */
function installed({ withTracer = true } = {}) {
  const space = workspace({ input: '' });
  const folder = join(space.base, 'installed');
  mkdirSync(folder);
  for (const name of ['preload.js', 'tracer.js', 'watchdog.js'])
    copyFileSync(join(ROOT, 'dist', name), join(folder, name));
  if (withTracer) symlinkSync(join(ROOT, 'node_modules'), join(folder, 'node_modules'));
  writeFileSync(join(folder, 'runner.js'), RUNNER);
  const runner = [process.execPath, join(folder, 'runner.js')];
  const run = async (args = [], env = {}, before = []) => {
    const { stdout, stderr } = await space.start([...before, ...runner, ...args], {
      env: { NODE_PATH: undefined, ...env },
    }).done;
    expect(stdout, stderr).not.toBe('');
    return { ...JSON.parse(stdout), output: stderr };
  };
  return { ...space, folder, runner, run };
}

test('the tracer is pinned to the version that the code knows, for Linux and macOS', () => {
  const { optionalDependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'));
  const tracers = Object.keys(optionalDependencies).filter((name) => name.startsWith('@voidzero-dev/'));
  expect(tracers.map((name) => optionalDependencies[name])).toEqual(Array(6).fill(TRACER_VERSION));
});

test('the self-check runs once, and again after a reboot', async () => {
  const { run, cache, leftovers } = installed();
  const broken = { ESBUILD_BINARY_PATH: '/bin/true' };
  expect((await run()).status).toEqual({ available: true });
  expect(leftovers()).toEqual([]);
  expect((await run([], broken)).status).toEqual({ available: true });

  const file = join(
    cache,
    'slipway',
    readdirSync(join(cache, 'slipway')).find((name) => name.endsWith('.json')),
  );
  const edit = (change) =>
    writeFileSync(file, JSON.stringify({ ...JSON.parse(readFileSync(file, 'utf8')), ...change }));
  edit({ machine: 'before the reboot' });
  const failed = { available: false, why: 'self-check-failed', detail: 'the tracer missed a file that esbuild read' };
  expect((await run([], broken)).status).toEqual(failed);
  expect((await run()).status).toEqual(failed);
  edit({ at: Date.now() - 3_600_000 });
  expect((await run()).status).toEqual({ available: true });
});

test('without the tracer, variables are still seen', async () => {
  const { run } = installed({ withTracer: false });
  expect((await run([], { SLIPWAY_TRACE: 'off' })).status).toEqual({ available: false, why: 'turned-off' });
  const { status, trace } = await run(['node -p process.env.WANTED']);
  expect(status).toMatchObject({ available: false, why: 'not-installed' });
  expect(trace.variables).toContain('WANTED');
});

test('a task that times out is stopped, and its trace is whole', async () => {
  const { run, local, leftovers } = installed();
  const { error, trace } = await run(['exec sleep 600 < input', '1500']);
  expect(error).toMatch(/timed out/);
  expect(trace.incomplete).toBeUndefined();
  expect(local(trace.read)).toContain('input');
  expect(leftovers()).toEqual([]);
});

test('after SIGKILL of the runner, no process and no temporary file is left', async () => {
  const { start, runner, leftovers, cwd } = installed();
  const { child } = start([...runner, `echo up; tail -f ${cwd}/input`]);
  await once(child.stderr, 'data');
  expect(leftovers().length).toBeGreaterThan(3);
  child.kill('SIGKILL');
  await expect.poll(leftovers).toEqual([]);
});

test('a run inside an observed task does without the tracer, and the outer run sees everything', async () => {
  const { run, runner, local } = installed();
  const outer = await run([`${runner.join(' ')} 'cat input; node -e process.env.WANTED'`]);
  const inner = JSON.parse(outer.output);
  expect(inner.status).toMatchObject({ available: false, detail: expect.stringContaining('itself being traced') });
  expect([inner.error, outer.error, outer.trace.incomplete]).toEqual([undefined, undefined, undefined]);
  expect(local(outer.trace.read)).toContain('input');
  for (const { trace } of [inner, outer]) expect(trace.variables).toContain('WANTED');
});

test('a task may remove the installed Slipway and then start Node', async () => {
  const { run, folder } = installed();
  expect(await run([`rm ${folder}/*.js; node -p 1`])).toMatchObject({ output: '1\n' });
});

describe('as root', () => {
  requires(spawnSync('unshare', ['-m', 'true']).status === 0, 'this user cannot mount file systems');

  test.each(['ro', 'noexec', 'size=1m'])(
    'a temporary folder and a /dev/shm mounted with %s are no obstacle',
    async (flag) => {
      const { run, local, temporary } = installed();
      const mount = `for folder in ${temporary} /dev/shm; do mount -t tmpfs -o ${flag} none $folder || exit; done; exec "$@"`;
      const { status, trace, output } = await run(['cat input'], {}, ['unshare', '-m', 'sh', '-c', mount, 'sh']);
      expect({ status, output }).toEqual({ status: { available: true }, output: '' });
      expect(local(trace.read)).toContain('input');
    },
  );

  test('a second user can trace in the same temporary folder, even without a cache folder', async () => {
    const { run, local, base, temporary, folder, runner } = installed({ withTracer: false });
    chmodSync(base, 0o755);
    chmodSync(temporary, 0o1777);
    const packages = ['@voidzero-dev', '@esbuild', 'esbuild'].map((name) => join(ROOT, 'node_modules', name));
    mkdirSync(join(folder, 'node_modules'));
    spawnSync('cp', ['-r', ...packages, join(folder, 'node_modules')]);
    copyFileSync(process.execPath, (runner[0] = join(folder, 'node')));
    for (const user of [[], ['setpriv', '--reuid=65534', '--regid=65534', '--clear-groups']]) {
      expect(local((await run(['cat input'], {}, user)).trace.read)).toContain('input');
    }
  });
});
