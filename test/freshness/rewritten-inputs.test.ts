import { readFileSync, watch } from 'node:fs';
import { once } from 'node:events';
import { join } from 'node:path';
import { setImmediate } from 'node:timers/promises';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

async function outcomes(a, root, count) {
  const all = [];
  while (all.length < count) all.push((await planAndRun({ a }, root, ['a'])).outcomes.a);
  return all;
}

test.each([
  ['a declared input', { 'gen/config': 'same' }, ['gen', 'source'], []],
  ['a declared input that the tool creates', {}, ['gen', 'source'], []],
  ['an added input', { 'gen/config': 'same' }, ['source'], ['gen/config']],
])(
  'a tool that rewrites %s with the same bytes is up to date on the third run',
  async (_kind, files, inputs, added) => {
    const root = temporaryFolder({ source: 'one', ...files });
    const a = task({ inputs, outputs: [], action: (ctx) => (put(root, 'gen/config', 'same'), ctx.addInputs(added)) });
    expect(await outcomes(a, root, 3)).toEqual(['success', 'success', 'up-to-date']);
    put(root, 'source', 'two');
    expect(await outcomes(a, root, 2)).toEqual(['success', 'up-to-date']);
  },
);

test('an exclusion takes away an added input', async () => {
  const root = temporaryFolder();
  const a = task({
    inputs: ['!gen'],
    outputs: [],
    action: (ctx) => (put(root, 'gen/time', String(Math.random())), ctx.addInputs(['gen/time'])),
  });
  expect(await outcomes(a, root, 2)).toEqual(['success', 'up-to-date']);
});

test('an edit that is undone before the task ends is never recorded, however often it is made', async () => {
  const root = temporaryFolder({ source: 'right' });
  let edits = true;
  const a = task({
    inputs: ['source'],
    outputs: ['out'],
    async action() {
      if (edits) {
        const watcher = watch(root);
        put(root, 'source', 'wrong');
        await once(watcher, 'change').then(() => setImmediate());
        watcher.close();
      }
      put(root, 'out', readFileSync(join(root, 'source')));
      if (edits) put(root, 'source', 'right');
    },
  });
  expect(await outcomes(a, root, 3)).toEqual(['success', 'success', 'success']);
  edits = false;
  await outcomes(a, root, 1);
  expect(readFileSync(join(root, 'out'), 'utf8')).toBe('right');
});
