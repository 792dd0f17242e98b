import { expect, test } from 'vitest';
import { isScratchFile } from '../../src/watch/file-watcher.js';

test("an editor's own files are told from the one being edited", () => {
  const scratch = ['src/.a.ts.swp', 'src/4913', 'a.ts~', 'src/.#a.ts', '#a.ts#', 'a.ts___jb_tmp___', 'src/.DS_Store'];
  expect(scratch.filter((path) => !isScratchFile(path))).toEqual([]);
  expect(['.env', '.swcrc', 'movie.swf', 'src/~a/b.ts', 'cases/14913', '#a/b#'].filter(isScratchFile)).toEqual([]);
});
