import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listInputs, listOutputs } from '../../src/files/list-files.js';
import { parsePatterns } from '../../src/files/patterns.js';
import { Selection } from '../../src/files/selection.js';
import { temporaryFolder } from '../support/builds.js';

const folderWith = (...paths) => temporaryFolder(Object.fromEntries(paths.map((path) => [path, ''])));
const select = (root, patterns, cautious) => Selection.of(parsePatterns(patterns, root, cautious));
const inputs = (root, patterns, outputs = []) =>
  listInputs(root, select(root, patterns, false), select(root, outputs, true)).found.map(({ path }) => path);
const outputs = (root, patterns) => listOutputs(root, select(root, patterns, true)).found.map(({ path }) => path);

test.each([
  [['src'], 'src/.env src/a.ts src/b.md src/gen/c.ts src/gen/keep.ts'],
  [['./src/gen/'], 'src/gen/c.ts src/gen/keep.ts'],
  [['src/*.ts'], 'src/a.ts'],
  [['**/*.ts'], 'src/a.ts src/gen/c.ts src/gen/keep.ts top.ts'],
  [['src/**'], 'src/.env src/a.ts src/b.md src/gen/c.ts src/gen/keep.ts'],
  [['src/*.{ts,md}'], 'src/a.ts src/b.md'],
  [['src/[ab].??'], 'src/a.ts src/b.md'],
  [['src/!(a).*'], 'src/.env src/b.md'],
  [['src/**/*.ts', '!src/gen'], 'src/a.ts'],
  [['!**/*.ts', 'src'], 'src/.env src/b.md'],
  [['src', '!**/*.ts', 'src/gen/keep.ts'], 'src/.env src/b.md src/gen/keep.ts'],
  [['src/gen', '!src/gen', 'src/gen/keep.ts'], 'src/gen/keep.ts'],
  [['node_modules/lib', '.git/HEAD'], '.git/HEAD node_modules/lib/d.ts'],
  [['**/node_modules/*/*.ts'], 'node_modules/lib/d.ts src/node_modules/lib/e.ts'],
  [['top.ts/below', 'missing'], ''],
])('%j selects %s', (patterns, expected) => {
  const root = folderWith(
    'top.ts',
    'src/a.ts',
    'src/b.md',
    'src/.env',
    'src/gen/c.ts',
    'src/gen/keep.ts',
    '.git/HEAD',
    'node_modules/lib/d.ts',
    'src/node_modules/lib/e.ts',
  );
  expect(inputs(root, patterns).join(' ')).toBe(expected);
});

test('any legal name is found by its own text, and by a wildcard', () => {
  const names = [
    'app/(shop)/[id]/page.tsx',
    'app/[...all].ts',
    'app/{a,b}',
    'app/star*',
    'app/\nline',
    'app/back\\slash',
    'app/é ü',
    'app/!bang',
    'app/__proto__',
  ];
  const root = folderWith(...names);
  for (const name of names) expect(inputs(root, [name])).toEqual([name]);
  expect(inputs(root, ['app/**/*']).sort()).toEqual(names.toSorted());
});

test("the project's own path is no pattern, and inputs may lie outside it", () => {
  const parent = folderWith('[v1] {a,b}/src/a.ts', 'lib/b.ts');
  const root = `${parent}/[v1] {a,b}`;
  expect(inputs(root, [`${root}/src/*.ts`, '../lib', '*/a.ts'])).toEqual(['../lib/b.ts', 'src/a.ts']);
});

test('a name that is not UTF-8 is found', () => {
  const root = folderWith('src/plain');
  writeFileSync(Buffer.concat([Buffer.from(`${root}/src/caf`), Buffer.from([0xe9])]), '');
  expect(inputs(root, ['src'])).toEqual(['src/caf\udce9', 'src/plain']);
});

test("inputs follow links but not loops, and leave out the task's own outputs", () => {
  const root = folderWith('real/a.ts', 'src/made/out.js');
  symlinkSync('../real', `${root}/src/linked`);
  symlinkSync('.', `${root}/src/loop`);
  symlinkSync('nowhere', `${root}/src/broken`);
  mkdirSync(`${root}/src/empty`);
  expect(inputs(root, ['src'], ['src/made/out.js'])).toEqual([
    'src/broken',
    'src/empty',
    'src/linked',
    'src/linked/a.ts',
    'src/loop',
  ]);
});

test('outputs follow no link, and take brackets as they stand', () => {
  const root = folderWith('real/a.js', 'dist/[id]/page.js', 'dist/i/page.js');
  symlinkSync('../real', `${root}/dist/linked`);
  expect(outputs(root, ['dist/[id]', 'dist/linked'])).toEqual(['dist/[id]', 'dist/[id]/page.js', 'dist/linked']);
  expect(outputs(root, ['dist/**/a.js'])).toEqual([]);
  expect(() => outputs(root, ['dist/linked/a.js'])).toThrow('behind the link dist/linked');
});

test('a pattern with an accent matches a name in either Unicode form', () => {
  const [composed, decomposed] = ['caf\u00e9', 'cafe\u0301'];
  const root = folderWith(`a/${decomposed}.md`, `b/${composed}.md`, 'a/cafe.md');
  expect(inputs(root, [`a/${composed}*`, `b/${decomposed}*`])).toEqual([`a/${decomposed}.md`, `b/${composed}.md`]);
  expect(outputs(root, ['a/*', `!a/${composed}.md`])).toEqual(['a/cafe.md']);
});
