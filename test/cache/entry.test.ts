import { randomBytes } from 'node:crypto';
import {
  chmodSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { expect, test } from 'vitest';
import { parseManifest } from '../../src/cache/manifest.js';
import { entryOf, file, folder, link, withByteChanged } from './support/forge.js';
import { KEY, Machine } from './support/machine.js';

test('brings back bytes, modes, links, empty folders, odd names and the log', async () => {
  const machine = new Machine();
  const large = randomBytes(2.5 * 2 ** 20);
  const notUtf8 = Buffer.concat([Buffer.from(machine.path('out/')), Buffer.from([0xff, 0xfe])]);
  machine.write('out/large', large);
  machine.write('out/[id] "é"\n*/empty');
  machine.write('out/tool', '#!/bin/sh');
  machine.write('.slipway/logs/make.log', '\x1B[32mdone\x1B[0m\n');
  chmodSync(machine.path('out/tool'), 0o750);
  mkdirSync(machine.path('out/hollow'), 0o700);
  mkdirSync(notUtf8);
  symlinkSync('../elsewhere', machine.path('out/link'));
  (await machine.pack()).commit();
  rmSync(machine.path('.slipway/logs'), { recursive: true });

  expect(await machine.peek()).toMatchObject({ digest: (await machine.files.outputs()).digest });
  expect(await machine.restore()).toBe(true);
  expect(readFileSync(machine.path('out/large')).equals(large)).toBe(true);
  expect(machine.read('out/[id] "é"\n*/empty')).toBe('');
  expect(['out/tool', 'out/hollow'].map((path) => statSync(machine.path(path)).mode & 0o7777)).toEqual([0o750, 0o700]);
  expect(statSync(notUtf8).isDirectory()).toBe(true);
  expect(readlinkSync(machine.path('out/link'))).toBe('../elsewhere');
  expect(machine.read('.slipway/logs/make.log')).toBe('\x1B[32mdone\x1B[0m\n');
  expect([machine.warnings, machine.kept]).toEqual([[], [`${KEY}.entry`]]);
});

test('an entry that is cut short or changed at any byte is a miss, and leaves nothing staged', async () => {
  const machine = new Machine();
  const whole = entryOf([folder('out'), file('out/a')]);
  machine.plant(whole);
  expect(await machine.restore()).toBe(true);
  for (let index = 0; index < whole.length; index++) {
    for (const damaged of [whole.subarray(0, index), withByteChanged(whole, index)]) {
      machine.plant(damaged);
      expect(await machine.unpack()).toBeUndefined();
    }
  }
  // The one change that is not warned of makes another format version.
  expect(machine.warnings).toHaveLength(2 * whole.length - 1);
  expect(machine.kept).toEqual([`${KEY}.entry`]);
});

test('a plan does not count on an entry whose bytes are damaged', async () => {
  const machine = new Machine();
  machine.plant(withByteChanged(entryOf([file('out/a')]), 0));
  expect(await machine.peek()).toBeUndefined();
  expect(machine.warnings).toEqual(['its cache entry cannot be used: its copy of out/a is damaged']);
});

test('an entry of another format version is a miss without a warning', async () => {
  const machine = new Machine();
  machine.plant(String(entryOf([file('out/a')])).replace('entry-1', 'entry-12'));
  expect([await machine.unpack(), machine.warnings]).toEqual([undefined, []]);
});

test.each([
  ['another key', { key: 'other' }, 'it is for another key'],
  ['no list', { files: null }, 'malformed'],
  ['a log that is no text', { log: {} }, 'malformed'],
  ['an input list without names', { lists: [{ files: 1 }] }, 'malformed'],
  ['an unknown kind of file', { files: [['out/a', 'device', 0, 0]] }, 'malformed'],
  ['a link with bytes', { files: [link('out/a', 'b').with(3, 4)] }, 'malformed'],
  ['a link to nothing', { files: [link('out/a', '')] }, 'malformed'],
  ['a negative size', { files: [file('out/a').with(3, 8), file('out/b').with(3, -4)] }, 'malformed'],
  ['a mode that belies the kind', { files: [file('out/a').with(2, 0o755)] }, 'malformed'],
  ['a null byte in a path', { files: [file('out/a\0')] }, 'malformed'],
  ['an endless path', { files: [file(`out${'/a'.repeat(3000)}`)] }, 'malformed'],
  ['more bytes than there are', { files: [file('out/a').with(3, 5)] }, 'its length is wrong'],
])('refuses a manifest with %s', async (_what, fields, cause) => {
  const machine = new Machine();
  machine.plant(entryOf([file('out/a')], fields));
  expect([await machine.unpack(), machine.warnings]).toEqual([undefined, [expect.stringContaining(cause)]]);
});

test('neither writes nor reads an entry with too many files', async () => {
  const machine = new Machine();
  const files = Array(250_001).fill([]);
  expect(() => parseManifest(JSON.stringify({ files }))).toThrow('more than 250000 files');
  expect(await machine.cache.pack(machine.request(), { files })).toBeUndefined();
  expect([machine.warnings, machine.kept]).toEqual([[expect.stringContaining('more than 250000 files')], []]);
});

test('restores no special mode bits, and nothing that its owner cannot read', async () => {
  const machine = new Machine();
  machine.plant(entryOf([folder('out', 0o3777), file('out/a', 0o6755), file('out/b', 0), folder('out/c', 0)]));
  expect(await machine.restore()).toBe(true);
  const modes = ['out', 'out/a', 'out/b', 'out/c'].map((path) => statSync(machine.path(path)).mode & 0o7777);
  expect(modes).toEqual([0o777, 0o755, 0o400, 0o500]);
});

test('no control code of an entry reaches the log or a warning', async () => {
  const machine = new Machine();
  machine.plant(entryOf([], { log: '\x1B]0;title\x07\x1B[2J\x1B[31mred\x1B[0m\ta\b\x90\rb' }));
  await machine.restore();
  expect(machine.read('.slipway/logs/make.log')).toBe('\x1B[31mred\x1B[0m\ta\nb\n');
  machine.plant(withByteChanged(entryOf([file('out/\x1B[2J\n\x9B')]), 0));
  await machine.restore();
  expect(machine.warnings).toEqual(['its cache entry cannot be used: its copy of out/?[2J?? is damaged']);
});

test('an output that changes while it is stored is not cached', async () => {
  const machine = new Machine();
  machine.write('out/a', 'seen');
  const outputs = await machine.files.outputs();
  machine.write('out/a', 'edit');
  expect(await machine.cache.pack(machine.request(), outputs)).toBeUndefined();
  expect([machine.warnings, machine.kept]).toEqual([[expect.stringContaining('out/a changed while')], []]);
});

test('an entry holds only while the inputs that its task added are the same', async () => {
  const machine = new Machine().discovering();
  machine.write('imported', 'one');
  await machine.storeAfterReading(['imported']);
  expect(await machine.restore()).toBe(true);
  machine.write('imported', 'two');
  expect([await machine.restore(), machine.warnings]).toEqual([false, []]);
});

test('a restore that is cancelled leaves nothing staged, and blames no entry', async () => {
  const machine = new Machine();
  await machine.store();
  const cancel = new AbortController();
  machine.write('out/b', 'second');
  (await machine.pack()).commit();
  const unpacking = machine.unpack(KEY, cancel.signal);
  cancel.abort(new Error('cancelled'));
  await expect(unpacking).rejects.toThrow('cancelled');
  expect([machine.warnings, machine.kept]).toEqual([[], [`${KEY}.entry`]]);
});

test('results for other values and other input lists stay side by side', async () => {
  const machine = new Machine().discovering();
  const history = [
    ['one', ['a']],
    ['two', ['a']],
    ['three', ['a', 'b']],
  ];
  for (const [text, files] of history) {
    machine.write('a', text);
    await machine.storeAfterReading(files, text);
  }
  await machine.cache.remove(machine.request());
  expect(await machine.restore()).toBe(false);
  for (const text of ['one', 'two']) {
    machine.write('a', text);
    expect([await machine.restore(), machine.read('out/a')]).toEqual([true, text]);
  }
});

test.each([
  ['small', 10],
  ['large', 2.5 * 2 ** 20],
])('a %s file that changes after its snapshot is not stored', async (_name, size) => {
  for (const isRecent of [true, false]) {
    const machine = new Machine();
    machine.write('out/a', randomBytes(size));
    utimesSync(machine.path('out/a'), 1, 1);
    const outputs = await machine.files.outputs();
    for (const file of outputs.files) file.isRecent = isRecent;
    machine.write('out/a', randomBytes(size));
    expect(await machine.cache.pack(machine.request(), outputs)).toBeUndefined();
    expect(machine.warnings).toEqual(['its result could not be cached: out/a changed while it was being stored']);
  }
});

test('a large file is checked too, and its restored copy is a file of its own', async () => {
  const machine = new Machine();
  await machine.store(randomBytes(2.5 * 2 ** 20));
  const whole = readFileSync(machine.entryFile());
  expect(await machine.restore()).toBe(true);
  expect(statSync(machine.path('out/a')).nlink).toBe(1);
  machine.plant(withByteChanged(whole, 2 ** 21));
  expect(await machine.unpack()).toBeUndefined();
  expect(machine.warnings).toEqual(['its cache entry cannot be used: its copy of out/a is damaged']);
});

test('a restored file is taken on trust only while its stats show that nobody has written to it', async () => {
  const machine = new Machine();
  for (const name of ['early', 'late', 'untouched']) machine.write(`out/${name}`, 'made');
  (await machine.pack()).commit();
  rmSync(machine.path('out'), { recursive: true });
  const entry = await machine.unpack();
  const [stage] = readdirSync(machine.state.area('tmp'));
  const staged = `${machine.state.area('tmp')}/${stage}/1`;
  await expect.poll(() => Date.now() - statSync(staged).mtimeMs).toBeGreaterThan(100);
  writeFileSync(staged, 'edit');
  const trusted = entry.moveIntoPlace();
  machine.write('out/late', 'edit');
  expect(trusted.files.map(({ path }) => path)).toEqual(['out/late', 'out/untouched']);
  expect((await machine.files.outputs(trusted)).digest).toBe((await machine.files.outputs()).digest);
});
