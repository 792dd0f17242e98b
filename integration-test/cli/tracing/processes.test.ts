import { once } from 'node:events';
import { readFileSync, rmSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { keepHelpers } from '../../../src/tracing/helper-process.js';
import { commandLines, ESBUILD, node, Observation, workspace } from './support.js';

const system = vi.hoisted(() => ({ glibc: true }));
vi.mock('../../../src/tracing/addon.js', async (original) => ({ ...(await original()), isGlibc: () => system.glibc }));
afterEach(() => void (system.glibc = true));

const LATER = 'until [ -e go ]; do sleep 0.02; done';

describe.each([
  ['in a shared session', true],
  ['in a wrapper', false],
])('%s', (_way, glibc) => {
  const setUp = (files = {}) => {
    system.glibc = glibc;
    const space = workspace(files);
    // With a wrapper, the tracer keeps its library in a folder that all runs share.
    return { ...space, leftovers: () => space.leftovers().filter((name) => !name.startsWith('vp_run-')) };
  };

  test.each([
    ['an exit status', 'echo out; echo err >&2; exit 143'],
    ['death by a signal', 'kill -TERM $$'],
    ['death by SIGPIPE', 'kill -PIPE $$'],
    ['standard input', ['cat']],
    ['a missing program', ['no-such-program']],
    ['a missing interpreter', ['./orphan']],
    ['a program that is not executable', ['/etc/passwd']],
    ['a script without #!', ['./bare', 'a b']],
    [
      'a script without #! that Node starts',
      [
        'node',
        '-e',
        "console.log(`${child_process.execFileSync('./bare', ['a b'])}`); child_process.spawn('./bare', ['c'], { stdio: 'inherit' })",
      ],
    ],
    ['a program with = in its name', ['./a=b', '$HOME']],
    ['a variable with an unusual name', ['printenv', 'odd.name']],
  ])('%s is the same as without the tracer', async (_what, command) => {
    const files = { orphan: '#!/no/such/shell\n', bare: 'echo "$1"', 'a=b': '#!/bin/sh\necho "$1"' };
    const { start, observe, leftovers } = setUp(files);
    const env = { 'odd.name': 'kept' };
    const plain = start(command, { env });
    plain.child.stdin?.on('error', () => {}).end('typed');
    const { result, trace } = await observe(command, { env, input: 'typed' });
    expect(result).toEqual(await plain.done);
    expect(trace.incomplete).toBeUndefined();
    expect(leftovers()).toEqual([]);
  });

  test('a stop signal reaches the command, and what it reads while it stops is seen', async () => {
    const { start, local } = setUp({ last: 'bye' });
    const observation = await Observation.open({ traceFiles: true });
    const script = `process.on('SIGTERM', () => { console.log(fs.readFileSync('last', 'utf8')); process.exit(7); });
      setInterval(() => {}, 1000); console.log('up');`;
    const { child, done } = start(node(script), { observation });
    await once(child.stdout, 'data');
    process.kill(-child.pid, 'SIGTERM');
    expect(await done).toMatchObject({ code: 7, stdout: 'up\nbye\n' });
    expect(local((await observation.finish()).read)).toContain('last');
  });

  test("the user's own LD_PRELOAD and NODE_OPTIONS stay", async () => {
    const { observe, local } = setUp({ 'own.cjs': 'console.log(process.env.EARLY)' });
    const env = { LD_PRELOAD: 'libresolv.so.2', NODE_OPTIONS: '--require ./own.cjs', EARLY: 'loaded' };
    const { result, trace } = await observe('node -e 0 && grep -q libresolv /proc/$$/maps', { env });
    expect(result).toMatchObject({ code: 0, stdout: 'loaded\n', stderr: '' });
    expect(local(trace.read)).toContain('own.cjs');
    expect(trace.variables).toContain('EARLY');
  });

  test('a static daemon holds up neither the command nor the end of the observation', async () => {
    const { start, cwd, leftovers } = setUp();
    const observation = await Observation.open({ traceFiles: true });
    const line = `mkfifo in; "${ESBUILD}" < in > out & daemon=$!; (echo 'f(  1)'; ${LATER}) > in &
      until readlink /proc/$daemon/exe | grep -q esbuild; do sleep 0.02; done`;
    await once(start(line, { observation }).child, 'exit');
    expect((await observation.finish()).incomplete).toMatch(/still running/);
    writeFileSync(join(cwd, 'go'), '');
    await expect.poll(() => readFileSync(join(cwd, 'out'), 'utf8')).toBe('f(1);\n');
    await expect.poll(leftovers).toEqual([]);
  });
});

test('a daemon can still read files and start any program after the observation, and then nothing is left', async () => {
  const { start, cwd, local, leftovers } = workspace({ 'a.js': 'f(  1)', early: '' });
  const observation = await Observation.open({ traceFiles: true });
  const { child, done } = start(`cat early; (${LATER}; cat a.js; "${ESBUILD}" a.js; node -p 2) &`, { observation });
  await once(child, 'exit');
  const trace = await observation.finish();
  expect(trace.incomplete).toBeUndefined();
  expect(local(trace.read)).toContain('early');
  writeFileSync(join(cwd, 'go'), '');
  expect(await done).toMatchObject({ stdout: 'f(  1)f(1);\n2\n', stderr: '' });
  await expect.poll(leftovers).toEqual([]);
});

test('one helper serves one observation after another, keeps them apart, and is replaced if it is killed', async () => {
  const { observe, local, temporary, leftovers } = workspace({ 'a.js': '', 'b.js': '', 'c.js': '' });
  const helpers = () => commandLines().filter((line) => line.includes(' session ') && line.includes(temporary));
  const readsOf = async (file) => local((await observe([ESBUILD, file])).trace.read);
  const close = keepHelpers();
  try {
    expect(await readsOf('a.js')).toContain('a.js');
    const first = helpers();
    expect(first).toHaveLength(1);
    const second = await readsOf('b.js');
    expect([second.includes('a.js'), second.includes('b.js'), helpers()]).toEqual([false, true, first]);
    process.kill(parseInt(first[0]), 'SIGKILL');
    expect(await readsOf('c.js')).toContain('c.js');
  } finally {
    await close();
  }
  expect(leftovers()).toEqual([]);
});

test('if the tracer is killed, the trace is incomplete and nothing is left', async () => {
  const { start, temporary, leftovers } = workspace();
  const observation = await Observation.open({ traceFiles: true });
  const helper = commandLines().find((line) => line.includes(' session ') && line.includes(temporary));
  process.kill(parseInt(helper), 'SIGKILL');
  expect(await start('echo fine', { observation }).done).toMatchObject({ code: 0, stdout: 'fine\n' });
  expect((await observation.finish()).incomplete).toBe('the tracer ended too early');
  expect(leftovers()).toEqual([]);
});

test.each([
  ['lost', (file) => rmSync(file), /could not be read/],
  ['cut short', (file) => writeFileSync(file, '["variable","A'), /cut short/],
])('a report that is %s makes the trace incomplete', async (_how, damage, message) => {
  const { temporary } = workspace();
  const observation = await Observation.open({ traceFiles: false });
  damage(join(temporary, readdirSync(temporary)[0], 'reports'));
  expect((await observation.finish()).incomplete).toMatch(message);
});
