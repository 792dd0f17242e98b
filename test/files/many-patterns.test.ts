import fc from 'fast-check';
import { symlinkSync, writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listInputs } from '../../src/files/list-files.js';
import { listFilePaths } from '../../src/files/list-names.js';
import { parsePatterns } from '../../src/files/patterns.js';
import { Selection } from '../../src/files/selection.js';
import { temporaryFolder } from '../support/builds.js';

const FILES = ['a/a/a.ts', 'a/a/b.md', 'a/b/a.ts', 'a/a.ts', 'a/node_modules/a/a.ts', 'b/a.ts', 'b.md', 'c/a/a.ts'];
const name = fc.constantFrom('a', 'a', 'b', 'c', 'a.ts', 'b.md', '*', '**', '*.ts', 'node_modules', 'link');
const pattern = fc
  .tuple(fc.constantFrom('', '', '!', '../a/'), fc.array(name, { minLength: 1, maxLength: 3 }))
  .map(([start, names]) => start + names.join('/'));
const patterns = fc.array(pattern, { maxLength: 6 });
const select = (list: string[]) => Selection.of(parsePatterns(list, '/', false));

test('patterns select the same among so many others that they are looked up by name', () => {
  const others = ['', 'a/', 'a/a/'].flatMap((folder) => Array.from({ length: 40 }, (_, n) => `${folder}other${n}`));
  fc.assert(
    fc.property(patterns, (list) => {
      const [few, many] = [select(list), select([...others, ...list])];
      for (const intoModules of [false, true, false]) {
        const selected = (selection) => FILES.filter((path) => selection.at(path, intoModules).isSelected);
        expect(selected(many)).toEqual(selected(few));
      }
    }),
    { numRuns: 300, seed: 1 },
  );
});

test('a listing without stats finds the files that inputs do, through links and with odd names', () => {
  const root = `${temporaryFolder(Object.fromEntries(FILES.map((path) => [`a/${path}`, ''])))}/a`;
  symlinkSync('../a', `${root}/b/link`);
  if (process.platform === 'linux') writeFileSync(Buffer.from(`${root}/c/a/\xff.ts`, 'latin1'), '');
  fc.assert(
    fc.property(patterns, (list) => {
      const { found } = listInputs(root, select(list), select([]));
      const files = found.filter(({ stats }) => stats.isFile()).map(({ path }) => path);
      expect(listFilePaths(root, select(list))).toEqual(files);
    }),
    { numRuns: 300, seed: 1 },
  );
});
