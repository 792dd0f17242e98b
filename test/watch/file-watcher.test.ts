import { linkSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { listInputs } from '../../src/files/list-files.js';
import { literalPattern } from '../../src/files/patterns.js';
import { Selection } from '../../src/files/selection.js';
import { FileWatcher, isScratchFile } from '../../src/watch/file-watcher.js';
import { put, temporaryFolder } from '../support/builds.js';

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

function watching(files) {
  const root = temporaryFolder(files);
  const folder = process.cwd();
  process.chdir(root);
  const watcher = new FileWatcher(() => {});
  onTestFinished(() => (watcher.close(), process.chdir(folder)));
  const selection = Selection.of([literalPattern('src')]);
  watcher.scan({ root, declared: [selection], guessed: [], outputs: [] });
  /** The size of each file, as a run would see it. */
  const sizes = () => {
    const stop = watcher.useCache();
    const { found } = listInputs(root, selection, Selection.of([]));
    stop();
    return Object.fromEntries(found.map(({ path, stats }) => [path, stats.isFile() && stats.size]));
  };
  return { root, watcher, sizes };
}

test.each([
  ['an edit', (root) => put(root, 'src/a', 'four'), ['src/a'], { 'src/a': 4, 'src/deep/b': 1 }],
  [
    'a save by renaming',
    (root) => (put(root, 'src/draft', 'four'), renameSync(`${root}/src/draft`, `${root}/src/a`)),
    ['src/a'],
    { 'src/a': 4, 'src/deep/b': 1 },
  ],
  ['a removal', (root) => rmSync(`${root}/src/a`), ['src/a'], { 'src/deep/b': 1 }],
  [
    'a new folder',
    (root) => put(root, 'src/new/c', ''),
    ['src/new/c'],
    { 'src/a': 1, 'src/deep/b': 1, 'src/new/c': 0 },
  ],
  [
    'a folder that is moved away',
    (root) => renameSync(`${root}/src/deep`, `${root}/gone`),
    ['src/deep/b'],
    { 'src/a': 1 },
  ],
  [
    'a folder that replaces another',
    (root) => (renameSync(`${root}/src/deep`, `${root}/gone`), renameSync(`${root}/other`, `${root}/src/deep`)),
    ['src/deep/b'],
    { 'src/a': 1, 'src/deep/b': 5 },
  ],
])('the events for %s are enough to find it, and a run sees it too', async (_name, change, paths, expected) => {
  const { root, watcher, sizes } = watching({ 'src/a': '1', 'src/deep/b': '1', 'other/b': 'other' });
  change(root);
  await watcher.waitForEvents(new AbortController().signal);
  expect(watcher.scanReported().map(({ path }) => path)).toEqual(paths);
  expect(sizes()).toEqual(expected);
});

test.runIf(process.platform === 'linux')(
  'a file that no event names is not looked at again until a full scan',
  async () => {
    const { root, watcher, sizes } = watching({ 'src/a': '1', 'src/b': '1', 'other/c': '' });
    watcher.scan();
    linkSync(`${root}/src/b`, `${root}/other/b`);
    put(root, 'other/b', 'through a hard link');
    put(root, 'src/a', '22');
    await watcher.waitForEvents(new AbortController().signal);
    expect(watcher.scanReported().map(({ path }) => path)).toEqual(['src/a']);
    expect(sizes()).toEqual({ 'src/a': 2, 'src/b': 1 });
    expect(watcher.scan().map(({ path }) => path)).toEqual(['src/b']);
    expect(sizes()).toEqual({ 'src/a': 2, 'src/b': 19 });
  },
);

test.runIf(process.platform === 'linux')('a file with a hard link is always looked at', () => {
  const { root, watcher, sizes } = watching({ 'src/a': '1', 'other/c': '' });
  linkSync(`${root}/src/a`, `${root}/other/a`);
  watcher.scan();
  put(root, 'other/a', '22');
  expect(sizes()).toEqual({ 'src/a': 2 });
});

test.runIf(process.platform === 'linux')(
  'a folder is watched anew once a link on its way leads elsewhere',
  async () => {
    const { root, watcher } = watching({ 'src/a': '1', 'one/b': '1', 'two/b': '22' });
    symlinkSync('one', `${root}/current`);
    symlinkSync('../current', `${root}/src/linked`);
    await watcher.waitForEvents(new AbortController().signal);
    watcher.scan();
    rmSync(`${root}/current`);
    symlinkSync('two', `${root}/current`);
    expect(watcher.scan().map(({ path }) => path)).toContain('src/linked/b');
    put(root, 'two/b', '333');
    await watcher.waitForEvents(new AbortController().signal);
    expect(watcher.scanReported().map(({ path }) => path)).toEqual(['src/linked/b']);
  },
);
