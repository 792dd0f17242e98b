import { readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { findEscapingLink } from '../../src/cache/check-paths.js';
import { entryOf, file, folder, link } from './support/forge.js';
import { Machine, temporaryFolder } from './support/machine.js';

const outputs = ['out', '!out/kept', 'gen/**/*.js'];

test.each([
  '../a',
  'out/../a',
  'out/./a',
  'out//a',
  'out/',
  '/out/a',
  '',
  'outer/a',
  'out/kept/a',
  'out/.git/a',
  'gen/a.ts',
])('refuses the path "%s"', async (path) => {
  const machine = new Machine({}, { outputs });
  machine.plant(entryOf([file('out/fine'), file(path)]));
  expect(await machine.unpack()).toBeUndefined();
  expect(machine.warnings).toEqual([expect.stringContaining(`it holds "${path}", which is not one of the task's`)]);
});

test.each([
  [[link('out/a', '..'), file('out/a/b/c')], 'below "out/a"'],
  [[file('out/a/b'), link('out/a', '..')], 'below "out/a"'],
  [[file('out/a'), file('out/a/b')], 'below "out/a"'],
  [[file('out/fine'), link('out/a', '../b'), file('out/a')], '"out/a" twice'],
])('refuses to write through a link or a file of the entry: %#', async (files, cause) => {
  const machine = new Machine({}, { outputs });
  machine.plant(entryOf(files));
  expect([await machine.unpack(), machine.warnings]).toEqual([undefined, [expect.stringContaining(cause)]]);
});

test('refuses to write through a link that is on disk, before or after the check', async () => {
  const machine = new Machine({}, { outputs });
  const outside = temporaryFolder();
  machine.write('gen/other.txt');
  machine.plant(entryOf([file('gen/deep/a.js')]));
  const entry = await machine.unpack();
  symlinkSync(outside, machine.path('gen/deep'));
  expect(entry.moveIntoPlace()).toBeUndefined();
  expect(await machine.unpack()).toBeUndefined();
  expect(machine.warnings[1]).toContain('it would write below "gen/deep"');
  expect(readdirSync(outside)).toEqual([]);
});

test('never replaces a file that clearing the outputs has left', async () => {
  const machine = new Machine();
  machine.plant(entryOf([file('out/a')]));
  machine.write('out/a', 'the only copy');
  expect((await machine.unpack()).moveIntoPlace()).toBeUndefined();
  expect(machine.read('out/a')).toBe('the only copy');
});

const tree = [folder('out'), file('out/a'), folder('out/sub'), link('out/sub/up', '..'), file('gen/deep/b.js')];
const strayLinkTo = (target) =>
  findEscapingLink([...tree, link('out/link', target)].map(([path, content]) => ({ path, content })));

test.each(['a', './a', '.', 'sub/', '../out/a', '../gen/deep/b.js', 'sub/up/a'])(
  'a link to %s stays inside',
  (target) => {
    expect(strayLinkTo(target)).toBeUndefined();
  },
);

test.each(['/out/a', '..', '../gen', '../src', '../../out/a', 'missing', 'sub/up/..', 'sub/up/../a', 'link'])(
  'a link to %s strays',
  (target) => {
    expect(strayLinkTo(target)).toContain('the link "out/link"');
  },
);
