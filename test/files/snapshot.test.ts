import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { differences, takeSnapshot } from '../../src/files/snapshot.js';
import { put, temporaryFolder } from '../support/builds.js';

/** Edits a file while its stat stays as it was, as on a file system with a coarse clock. */
async function editUnseen(changedAt) {
  const root = temporaryFolder({ a: 'one' });
  const stats = Object.assign(statSync(`${root}/a`), { ctimeMs: changedAt, mtimeMs: changedAt });
  const before = await takeSnapshot(root, [{ path: 'a', stats }]);
  put(root, 'a', 'two');
  return differences(before, await takeSnapshot(root, [{ path: 'a', stats }], before));
}

test('a file that was hashed within the tick of its last change is hashed again', async () => {
  expect(await editUnseen(Math.floor(Date.now() / 1000) * 1000)).toEqual([{ path: 'a', how: 'changed' }]);
  expect(await editUnseen(Date.now() + 5000.5)).toEqual([{ path: 'a', how: 'changed' }]);
});

test('an old file with the same stat is not read', async () => {
  expect(await editUnseen(Date.now() - 60_000.5)).toEqual([]);
});

test('a large file is hashed to its last byte', async () => {
  const bytes = Buffer.alloc(3 * 2 ** 20 + 1);
  const root = temporaryFolder({ a: bytes, b: bytes, c: Buffer.from(bytes).fill(1, bytes.length - 1) });
  const { files } = await takeSnapshot(
    root,
    ['a', 'b', 'c'].map((path) => ({ path, stats: statSync(`${root}/${path}`) })),
  );
  expect(files[0].content).toBe(files[1].content);
  expect(files[0].content).not.toBe(files[2].content);
});
