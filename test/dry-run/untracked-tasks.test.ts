import { rmSync } from 'node:fs';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

test('a task is not promised to be up to date after one that could delete its outputs', async () => {
  const root = temporaryFolder();
  const wipe = task({ action: () => rmSync(`${root}/out`) });
  const a = task({ mustRunAfter: [wipe], inputs: [], outputs: ['out'], action: () => put(root, 'out', 'made') });
  await planAndRun({ wipe, a }, root, ['a']);
  const { outlooks, outcomes } = await planAndRun({ wipe, a }, root, ['wipe', 'a']);
  expect([outlooks.a, outcomes.a]).toEqual(['maybe', 'from-cache']);
});
