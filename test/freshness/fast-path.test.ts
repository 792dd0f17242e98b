import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { expect, onTestFinished, test, vi } from 'vitest';
import { findDifference } from '../../src/fast-path/facts.js';
import { Recorder } from '../../src/fast-path/recorder.js';
import { REAL_DISK } from '../../src/files/disk.js';
import { StateFolder } from '../../src/files/state-folder.js';
import { put, temporaryFolder } from '../support/builds.js';
import { answerOf, fastAnswer, letTimePass } from './support/fast-path.js';

/** A project whose task `a` has run, and has then been found up to date. */
async function settled(options = {}, files = {}) {
  const root = temporaryFolder({ 'src/a': 'one', 'src/deep/b': 'one', ...files });
  const tasks = (more = {}) => ({
    a: task({ inputs: ['src'], outputs: ['out'], action: () => put(root, 'out/a', 'made'), ...options, ...more }),
  });
  await answerOf(tasks(), root, 'a');
  await letTimePass();
  const ordinary = await answerOf(tasks(), root, 'a');
  return { root, tasks, ordinary, fast: (more = {}) => fastAnswer(tasks(more), root, 'a') };
}

test('the first run with nothing to do is repeated, with its warnings and test counts', async () => {
  const junit = '<testsuite><testcase name="x"/></testsuite>';
  const action = ({ cwd }) => [put(cwd, 'out/a', ''), put(cwd, 'junit.xml', junit)];
  const { ordinary, fast } = await settled({ inputs: ['src', 'typo'], junit: 'junit.xml', action });
  expect(ordinary.events).toMatchObject([
    { result: { outcome: 'up-to-date', tests: { passed: 1 } } },
    { type: 'warning' },
  ]);
  expect(await fast()).toEqual(ordinary);
});

test.each([
  ['an edit of the same length', (root) => put(root, 'src/a', 'ONE')],
  ['a new file', (root) => put(root, 'src/deep/c', '')],
  ['a new file among the outputs', (root) => put(root, 'out/b', '')],
  ['a mode', (root) => fs.chmodSync(join(root, 'out/a'), 0o600)],
  ["a folder's mode", (root) => fs.chmodSync(join(root, 'out'), 0o700)],
  ['an env file', (root) => put(root, '.env', 'A=2')],
  ['a lockfile that was missing', (root) => put(root, 'yarn.lock', '')],
  ['a lost record', (root) => fs.rmSync(join(root, '.slipway/tasks/a.jsonl'))],
  ['a variable', () => (vi.stubEnv('VITE_NEW', '1'), onTestFinished(vi.unstubAllEnvs))],
  [
    'damage to the stored facts',
    (root) => {
      const [name] = fs.readdirSync(join(root, '.slipway/fast-path'));
      const file = join(root, '.slipway/fast-path', name);
      fs.writeFileSync(file, fs.readFileSync(file, 'latin1').replace('unchanged', 'requested'), 'latin1');
    },
  ],
])('%s leads to the ordinary path', async (_name, change) => {
  const { root, fast } = await settled({ envFile: '.env' }, { '.env': 'A=1' });
  expect(await fast()).toBeDefined();
  change(root);
  expect(await fast()).toBeUndefined();
});

test('any difference in an option leads to the ordinary path', async () => {
  const inputValues = { pattern: /a/, number: NaN, list: ['a,b'] };
  const { fast } = await settled({ inputValues, env: {} });
  expect(await fast()).toBeDefined();
  for (const other of [{ pattern: /a/i }, { number: null }, { number: 'NaN' }, { list: ['a', 'b'] }])
    expect(await fast({ inputValues: { ...inputValues, ...other } })).toBeUndefined();
  expect(await fast({ env: { HOME: undefined } })).toBeUndefined();
});

test('a function for inputs is called again, and may read files and start programs', async () => {
  const list = join(temporaryFolder({ list: 'src/a' }), 'list');
  const { fast } = await settled({ inputs: () => [execFileSync('cat', [list], { encoding: 'utf8' })] });
  expect(await fast()).toBeDefined();
  fs.writeFileSync(list, 'src/deep');
  expect(await fast()).toBeUndefined();
  fs.rmSync(list);
  expect(await fast({ inputs: () => [fs.readFileSync(list, 'utf8')] })).toBeUndefined();
});

test('a function for inputs is not called while a dependency is stale', async () => {
  const root = temporaryFolder({ src: 'one' });
  const inputs = vi.fn(() => []);
  const a = task({ inputs: ['src'], outputs: [], action() {} });
  const tasks = { a, b: task({ dependsOn: [a], inputs, outputs: [], action() {} }) };
  for (let run = 0; run < 2; run++) await answerOf(tasks, root, 'b').then(letTimePass);
  expect(await fastAnswer(tasks, root, 'b')).toBeDefined();
  put(root, 'src', 'two');
  inputs.mockClear();
  expect(await fastAnswer(tasks, root, 'b')).toBeUndefined();
  expect(inputs).not.toHaveBeenCalled();
});

test('a function for onlyIf always leads to the ordinary path', async () => {
  const { ordinary, fast } = await settled({ onlyIf: () => true });
  expect(ordinary.results).toMatchObject([['a', { outcome: 'up-to-date' }]]);
  expect(await fast()).toBeUndefined();
});

test('after a difference, a file that an earlier task writes is looked at again', async () => {
  const root = temporaryFolder({ shared: 'one', src: 'one' });
  const read = (path) => fs.readFileSync(join(root, path), 'utf8');
  const first = task({ inputs: ['shared'], outputs: [], action() {} });
  const writer = task({
    ...{ mustRunAfter: [first], inputs: ['src'], outputs: [] },
    action: () => read('src') === 'two' && put(root, 'shared', 'two'),
  });
  const reader = task({
    mustRunAfter: [writer],
    inputs: ['shared'],
    outputs: ['out'],
    action: () => put(root, 'out', read('shared')),
  });
  const tasks = { first, writer, reader, all: task({ dependsOn: [first, writer, reader] }) };
  for (let run = 0; run < 2; run++) await answerOf(tasks, root, 'all').then(letTimePass);
  expect(await fastAnswer(tasks, root, 'all')).toBeDefined();
  put(root, 'src', 'two');
  await answerOf(tasks, root, 'all');
  expect(read('out')).toBe('two');
});

test('in a build that always has work to do, unchanged inputs are checked without being listed', async () => {
  const many = Object.fromEntries(Array.from({ length: 200 }, (_file, index) => [`many/deep/${index}`, '']));
  const root = temporaryFolder({ ...many, '.slipway/.gitignore': '*' });
  let meanwhile = () => {};
  const always = task({ action: () => meanwhile() });
  const a = task({ mustRunAfter: [always], inputs: ['many'], outputs: [], action() {} });
  const tasks = { always, a, all: task({ dependsOn: [always, a] }) };
  const namesIn = vi.spyOn(REAL_DISK, 'namesIn');
  onTestFinished(() => namesIn.mockRestore());
  const build = async () => {
    await letTimePass();
    namesIn.mockClear();
    const { results } = await answerOf(tasks, root, 'all');
    return [Object.fromEntries(results).a.outcome, namesIn.mock.calls.length > 0 ? 'listed' : 'not listed'];
  };
  await build();
  await build();
  for (const change of [() => put(root, 'many/deep/7', 'edited'), () => put(root, 'many/deep/new', '')]) {
    expect(await build()).toEqual(['up-to-date', 'not listed']);
    meanwhile = change;
    expect(await build()).toEqual(['success', 'listed']);
    meanwhile = () => {};
    // One run may have to find that the changed file is no longer recent, before the next stores its listing.
    for (let run = 0; run < 2; run++) expect((await build())[0]).toBe('up-to-date');
  }
});

/** With `foldersHaveTimes` false, it acts as on a file system whose folders keep their times. */
function record(root, work, foldersHaveTimes = true) {
  const device = foldersHaveTimes ? fs.statSync(root).dev : undefined;
  vi.spyOn(StateFolder.prototype, 'findDeviceWithFolderTimes').mockReturnValueOnce(device);
  const recorder = new Recorder({ root, tasks: new Map() }, { seesAllCalls: true });
  work();
  const recorded = recorder.finish();
  return recorded?.isComplete ? recorded.facts : undefined;
}

test.each([
  ['existsSync', (root) => fs.existsSync(`${root}/new`), (root) => put(root, 'new', '')],
  ['readFileSync', (root) => fs.readFileSync(`${root}/link`), (root) => put(root, 'a', 'ONE')],
  ['readdirSync', (root) => fs.readdirSync(root), (root) => put(root, 'new', '')],
  ['realpathSync', (root) => fs.realpathSync(`${root}/link`), (root) => fs.renameSync(`${root}/b`, `${root}/link`)],
  ['realpathSync.native', (root) => fs.realpathSync.native(`${root}/link`), (root) => fs.rmSync(`${root}/a`)],
  ['readlinkSync', (root) => fs.readlinkSync(`${root}/link`), (root) => fs.renameSync(`${root}/b`, `${root}/link`)],
])('what any code learns from %s is a fact', async (_name, look, change) => {
  const root = temporaryFolder({ a: 'one', b: 'one' });
  fs.symlinkSync('a', `${root}/link`);
  await letTimePass();
  const both = [record(root, () => look(root)), record(root, () => look(root), false)];
  for (const facts of both) expect(findDifference(facts)).toBeUndefined();
  change(root);
  for (const facts of both) expect(findDifference(facts)).toBe(0);
});

test.each([
  ['a write', (root) => fs.writeFileSync(`${root}/b`, '')],
  ['a call that it does not know', (root) => fs.statfsSync(root)],
  ['a read that ends later', () => void fs.promises.readdir('/')],
  ['a program', () => execFileSync('true')],
  ['a look at a process', () => process.kill(process.pid, 0)],
  ['a device', () => fs.readFileSync('/dev/null')],
])('nothing is stored after %s', async (_name, work) => {
  const root = temporaryFolder();
  const original = fs.readFileSync;
  expect(record(root, () => {})).toBeDefined();
  expect(record(root, () => work(root))).toBeUndefined();
  expect(fs.readFileSync).toBe(original);
});

test('nothing is stored if a file could change again without getting a new time', () => {
  const root = temporaryFolder({ a: '' });
  const { ctimeMs } = fs.statSync(`${root}/a`);
  onTestFinished(vi.useRealTimers);
  vi.setSystemTime(ctimeMs + 5);
  expect(record(root, () => fs.statSync(`${root}/a`))).toBeUndefined();
  expect(record(root, () => fs.readdirSync(root)).answers).toMatchObject([[0, 'names', root, expect.any(String)]]);
  vi.setSystemTime(ctimeMs + 5000);
  expect(record(root, () => fs.statSync(`${root}/a`))).toBeDefined();
});
