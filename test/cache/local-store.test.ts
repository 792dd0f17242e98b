import { existsSync, readdirSync, utimesSync, writeFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { digest } from '../../src/support/digest.js';
import { KEY, Machine, temporaryFolder } from './support/machine.js';

vi.mock('node:fs', async (original) => {
  const fs = await original();
  return { ...fs, writeFileSync: vi.fn(fs.writeFileSync) };
});

const [a, b, c] = ['a', 'b', 'c'].map(digest);
const held = (machine) => [a, b, c].filter((key) => existsSync(machine.entryFile(key)));

function age(path: string, days: number) {
  const time = new Date(Date.now() - days * 24 * 60 * 60 * 1000);
  utimesSync(path, time, time);
}

/** From now on a write to an open file takes half of its bytes, and fails. */
function fillDisk() {
  const write = writeFileSync.getMockImplementation();
  writeFileSync.mockImplementation((target, data, options) => {
    if (typeof target !== 'number') return write(target, data, options);
    write(target, data.slice(0, data.length / 2));
    throw Object.assign(new Error('ENOSPC: no space left on device, write'), { code: 'ENOSPC' });
  });
  const makeRoom = () => void writeFileSync.mockImplementation(write);
  onTestFinished(makeRoom);
  return makeRoom;
}

test('an entry is found only between its commit and its removal', async () => {
  const machine = new Machine();
  const isFound = async () => [machine.cache.mayHold(KEY.slice(0, 8)), Boolean(await machine.peek())];
  const [kept, dropped] = [await machine.pack(), await machine.pack(a)];
  expect(await isFound()).toEqual([false, false]);
  kept.commit();
  dropped.discard();
  expect(await isFound()).toEqual([true, true]);
  expect(machine.cache.mayHold(a.slice(0, 8))).toBe(false);
  await machine.cache.remove(machine.request());
  expect(machine.kept).toEqual([]);
});

test('the least recently used go first, where a restore is a use and a plan is none', async () => {
  const machine = new Machine({}, { maxBytes: 25_000 });
  for (const [index, key] of [a, b, c].entries()) {
    await machine.store('x'.repeat(10_000), key);
    age(machine.entryFile(key), 3 - index);
  }
  await machine.restore(a);
  await machine.peek(b);
  await machine.endRun();
  expect(held(machine)).toEqual([a, c]);
});

test('an entry that could never fit pushes no other out', async () => {
  const machine = new Machine({}, { maxBytes: 5000 });
  await machine.store('small', a);
  age(machine.entryFile(a), 1);
  await machine.store('x'.repeat(6000), b);
  machine.write('.slipway/logs/make.log', 'a long log\n'.repeat(1000));
  await machine.store('small', c);
  expect(held(machine)).toEqual([a, c]);
  await machine.cache.close(AbortSignal.abort());
  expect([held(machine), machine.warnings]).toEqual([[a], []]);
});

test('sweeps what killed runs left a day ago, and nothing that is not its own', async () => {
  const machine = new Machine({}, { maxBytes: 5000 });
  const draft = (digit) => `cache/${digit.repeat(36)}.draft`;
  const old = [draft('0'), 'tmp/restore-oldold/0', 'cache/notes.entry', 'tmp/other'];
  for (const path of [...old, draft('1'), 'tmp/restore-recent/0']) machine.write(`.slipway/${path}`, 'x'.repeat(9000));
  for (const path of [...old, 'tmp/restore-oldold']) age(machine.path(`.slipway/${path}`), 2);
  await machine.store();
  await machine.restore();
  await machine.endRun();
  expect(machine.kept.sort()).toEqual([
    `${'1'.repeat(36)}.draft`,
    `${KEY}.entry`,
    'notes.entry',
    'other',
    'restore-recent',
  ]);
});

test('two writers of one key leave one whole entry, and a reader is not disturbed by them', async () => {
  const shared = { SLIPWAY_CACHE_DIR: `${temporaryFolder()}/new/folder` };
  const [first, second, reader] = [new Machine(shared), new Machine(shared), new Machine(shared)];
  const contents = ['1', '2'].map((digit) => digit.repeat(3 * 2 ** 20));
  first.write('out/a', contents[0]);
  second.write('out/a', contents[1]);
  const drafts = await Promise.all([first.pack(), second.pack()]);
  drafts[0].commit();
  const restoring = reader.restore();
  drafts[1].commit();
  expect([await restoring, reader.read('out/a') === contents[0]]).toEqual([true, true]);
  expect([await reader.restore(), reader.read('out/a') === contents[1]]).toEqual([true, true]);
  expect(readdirSync(shared.SLIPWAY_CACHE_DIR)).toEqual([`${KEY}.entry`]);
  expect([first, second, reader].flatMap(({ warnings }) => warnings)).toEqual([]);
});

test('a full disk costs one warning for all writes, and leaves the entry that was there', async () => {
  const machine = new Machine();
  await machine.store('before');
  const makeRoom = fillDisk();
  await machine.store('after');
  await machine.store('after', a);
  expect(machine.warnings).toEqual(['its result could not be cached: ENOSPC: no space left on device, write']);
  expect(await machine.restore()).toBe(false);
  expect([machine.read('out/a'), machine.kept]).toEqual(['after', [`${KEY}.entry`]]);
  makeRoom();
  expect([await machine.restore(), machine.read('out/a')]).toEqual([true, 'before']);
});

test('a cache folder that cannot be made is a warning', async () => {
  const file = `${temporaryFolder()}/file`;
  writeFileSync(file, '');
  const machine = new Machine({ SLIPWAY_CACHE_DIR: `${file}/cache` });
  await machine.store();
  expect(await machine.restore()).toBe(false);
  expect(machine.warnings).toEqual([expect.stringContaining('could not be cached: ENOTDIR')]);
});
