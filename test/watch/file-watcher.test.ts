import { expect, test } from 'vitest';
import { literalPattern } from '../../src/files/patterns.js';
import { Selection } from '../../src/files/selection.js';
import { FileWatcher, isScratchFile } from '../../src/watch/file-watcher.js';
import { temporaryFolder } from '../support/builds.js';

test("an editor's own files are told from the one being edited", () => {
  const scratch = ['src/.a.ts.swp', 'src/4913', 'a.ts~', 'src/.#a.ts', '#a.ts#', 'a.ts___jb_tmp___', 'src/.DS_Store'];
  expect(scratch.filter((path) => !isScratchFile(path))).toEqual([]);
  expect(['.env', '.swcrc', 'movie.swf', 'src/~a/b.ts', 'cases/14913', '#a/b#'].filter(isScratchFile)).toEqual([]);
});

test('files that cannot be listed get one warning', () => {
  const folder = temporaryFolder();
  const warnings = [];
  const watcher = new FileWatcher((warning) => warnings.push(warning));
  // Root may list any folder, so the error comes from the name.
  watcher.scan({ root: `${folder}/\0`, declared: [], guessed: [Selection.of([literalPattern('')])], outputs: [] });
  watcher.scan();
  watcher.close();
  expect(warnings).toEqual([expect.stringMatching(/^some edits will not be noticed.*null bytes/)]);
});
