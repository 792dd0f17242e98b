import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TOOLS } from '../support/requirements.js';
import { node, ROOT, workspace } from './support.js';

const env = { T_A: 'a', T_B: 'b', T_VITE_X: 'x', T_VITE_Y: 'y' };
const ours = ({ variables }) => [...variables].filter((name) => name.startsWith('T_')).sort();

test.each([
  ['process.env.T_A; const { T_UNSET } = process.env', ['T_A', 'T_UNSET']],
  ['"T_A" in process.env; Object.hasOwn(process.env, "T_B")', ['T_A', 'T_B']],
  [
    '({ ...process.env }); Object.assign({}, process.env); Object.entries(process.env); JSON.stringify(process.env)',
    [],
  ],
  ['for (const k in process.env) if (Object.hasOwn(process.env, k) && process.env[k]) process.env[k]', []],
  ['child_process.execSync("true"); child_process.spawn("true")', []],
  ['for (const k in process.env) if (k.startsWith("T_VITE_")) process.env[k]', ['T_VITE_X', 'T_VITE_Y']],
  ['({ ...process.env }); process.env.T_VITE_Y; Object.keys(process.env); process.env.T_A', ['T_A', 'T_VITE_Y']],
  ['process.env.T_A = "own"; process.env.T_A; delete process.env.T_B; process.env.T_B', []],
  ['Object.assign(process.env, { ...process.env }); process.env.T_A', ['T_A']],
  ['process.env = { ...process.env }; process.env.T_A', ['T_A']],
  ['process.env.T_A; process.kill(process.pid, "SIGKILL")', ['T_A']],
  ['new worker_threads.Worker("process.env.T_A", { eval: true })', ['T_A']],
  ['new worker_threads.Worker("process.env.T_A", { eval: true, env: {}, execArgv: [] })', ['T_A']],
  ['child_process.spawn(process.execPath, ["-e", "process.env.T_A"], { env: {} })', ['T_A']],
  ['child_process.spawnSync(process.execPath, ["-e", "process.env.T_A"], { env: {} })', ['T_A']],
  ['child_process.exec("NODE_OPTIONS=--no-warnings node -e process.env.T_A")', ['T_A']],
  ['child_process.execSync("export NODE_OPTIONS=; node -e process.env.T_A")', ['T_A']],
  ['child_process.spawnSync("sh", ["-ec", "NODE_OPTIONS= node -e process.env.T_A"])', ['T_A']],
  ['child_process.exec("echo $T_A"); child_process.execSync("echo ${T_B:-none}")', ['T_A', 'T_B']],
])('%s reads %j', async (script, expected) => {
  const { result, trace } = await workspace().observe(node(script), { env, traceFiles: false });
  expect(result.stderr).toBe('');
  expect(ours(trace)).toEqual(expected);
});

test('a line that sets NODE_OPTIONS keeps the preload and its own options, and other text is left alone', async () => {
  const line = `A='x y' NODE_OPTIONS="--title=own --no-warnings" node -p 'process.env.T_A + process.title'
    echo NODE_OPTIONS=1 "; NODE_OPTIONS=2" '; NODE_OPTIONS=3'`;
  const { result, trace } = await workspace().observe(line, { env, traceFiles: false });
  expect(result.stdout.trim()).toBe('aown\nNODE_OPTIONS=1 ; NODE_OPTIONS=2 ; NODE_OPTIONS=3');
  expect(ours(trace)).toEqual(['T_A']);
});

test('the variables that shell lines and .env files name are read', async () => {
  const { observe } = workspace({
    'package.json': JSON.stringify({ scripts: { show: 'cat .env.local; echo $T_B' } }),
    '.env.local': 'T_DEFINED=${T_EXPANDED}\n',
  });
  const { trace } = await observe('echo %T_WINDOWS% $T_A; npm run show --offline --no-update-notifier', { env });
  expect(ours(trace)).toEqual(['T_A', 'T_B', 'T_DEFINED', 'T_EXPANDED', 'T_WINDOWS']);
  expect(trace.commandLines).toContain('cat .env.local; echo $T_B');
});

test('process.env behaves as it does without the preload', async () => {
  const { start, observe } = workspace();
  const script = `(async () => {
    const { Worker, SHARE_ENV, MessageChannel, receiveMessageOnPort } = worker_threads;
    const show = (...values) => console.log(...values);
    const attempt = (code) => { try { return code(); } catch (error) { return error.code ?? error.name; } };
    const inWorker = async (code, options) => (await events.once(new Worker(
      'const { parentPort, workerData } = require("worker_threads"); parentPort.postMessage(' + code + ')',
      { eval: true, ...options }), 'message'))[0];
    const e = process.env;
    e.N = 1; e.U = undefined; delete e.T_B;
    show([e.N, e.U, e.T_B], 'T_B' in e, 'N' in e, e.hasOwnProperty('N'), String(e), e === process.env);
    show(attempt(() => Object.defineProperty(e, 'G', { get() {} })), attempt(() => { e[Symbol()] = 1; }));
    Object.defineProperty(e, 'D', { value: 2, writable: true, enumerable: true, configurable: true });
    show(Object.getOwnPropertyDescriptor(e, 'D'), util.inspect(e).includes("T_A: 'a'"));
    const heir = Object.create(e); heir.H = 1; show(heir.H, e.H, heir.T_A);
    show(attempt(() => structuredClone(e).T_A), attempt(() => structuredClone([new Map([[1, { e }]])])[0].get(1).e.N));
    show(attempt(() => v8.deserialize(v8.serialize({ e })).e.T_A), attempt(() => structuredClone(() => {})));
    const { port1, port2 } = new MessageChannel();
    show(attempt(() => (port1.postMessage({ e }), receiveMessageOnPort(port2).message.e.T_A)));
    e.TZ = 'Asia/Tokyo'; show(new Date(0).getHours());
    show(await inWorker('process.env.N'), await inWorker('workerData.e.N', { workerData: { e } }));
    show(await inWorker('process.env.S = "shared"', { env: SHARE_ENV }), e.S);
    show(child_process.execSync('echo $N', { encoding: 'utf8' }), await util.promisify(child_process.exec)('echo $D'));
    show(String(child_process.execFileSync('printenv', ['T_A'], { env: heir })), (await import('node:process')).env === e);
    show(fs.rename.name, fs.rename.length, Object.keys(process).includes('env'));
  })()`;
  const plain = await start(node(script), { env }).done;
  expect(plain).toMatchObject({ code: 0, stderr: '' });
  expect((await observe(node(script), { env })).result).toEqual(plain);
});

const TEST = `
  test('reads', () => { expect(process.env.T_A).toBe('a'); });
  test('reads from a copy', () => {
    const saved = process.env;
    process.env = { ...saved };
    expect(process.env.T_B).toBe('b');
    process.env = saved;
  });`;

test.each([[['--runInBand']], [['--maxWorkers=2']]])(
  'a variable that a Jest test reads is seen, with %j',
  async (flags) => {
    const replaced = `test('replaces', () => {
    jest.replaceProperty(process, 'env', { ...process.env });
    expect(process.env.T_UNSET).toBeUndefined();
  });`;
    const { observe } = workspace({
      'package.json': '{"jest":{"transform":{}}}',
      'a.test.js': TEST,
      'b.test.js': replaced,
    });
    const { result, trace } = await observe(
      [process.execPath, join(TOOLS, 'jest/bin/jest.js'), '--no-watchman', ...flags],
      { env },
    );
    expect(result, result.stderr).toMatchObject({ code: 0 });
    expect(ours(trace)).toEqual(['T_A', 'T_B', 'T_UNSET']);
  },
);

test.each(['forks', 'threads', 'vmThreads'])(
  'a variable that a Vitest test reads is seen, in the pool %s',
  async (pool) => {
    const { observe, local } = workspace({ 'package.json': '{}', 'a.test.js': `${TEST} import.meta.env.T_UNSET;` });
    const vitest = join(ROOT, 'node_modules/vitest/vitest.mjs');
    const { result, trace } = await observe([process.execPath, vitest, 'run', '--globals', `--pool=${pool}`], { env });
    expect(result, result.stderr).toMatchObject({ code: 0 });
    expect(ours(trace)).toEqual(['T_A', 'T_B', 'T_UNSET']);
    expect(local(trace.read)).toContain('a.test.js');
    expect(trace).toMatchObject({ connections: [] });
  },
);
