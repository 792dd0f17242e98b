import { chmodSync, statSync, utimesSync } from 'node:fs';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const a = () => task({ inputs: ['source'], outputs: [], action() {} });
const outcomeIn = async (root) => (await planAndRun({ a: a() }, root, ['a'])).outcomes.a;

test('a task runs again when an input becomes executable', async () => {
  const root = temporaryFolder({ source: 'one' });
  expect([await outcomeIn(root), await outcomeIn(root)]).toEqual(['success', 'up-to-date']);
  chmodSync(`${root}/source`, 0o755);
  expect(await outcomeIn(root)).toBe('success');
});

test('an edit counts even if it keeps the size and the modification time', async () => {
  const root = temporaryFolder();
  const write = (text) => {
    put(root, 'source', text);
    utimesSync(`${root}/source`, 1000, 1000);
  };
  write('one');
  // A file that has only just changed is hashed again whatever its stat says.
  await expect.poll(() => Date.now() - statSync(`${root}/source`).ctimeMs).toBeGreaterThan(60);
  expect([await outcomeIn(root), await outcomeIn(root)]).toEqual(['success', 'up-to-date']);
  write('two');
  expect(await outcomeIn(root)).toBe('success');
});
