import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { createRun, planAndRun, put, temporaryFolder } from '../support/builds.js';

const read = (root, path) => readFileSync(join(root, path), 'utf8');

test('nothing is restored for an input that was edited after it was hashed', async () => {
  const root = temporaryFolder({ source: 'one' });
  const a = task({
    inputs: ['source', 'absent'],
    outputs: ['out'],
    action: () => put(root, 'out', read(root, 'source')),
  });
  await planAndRun({ a }, root, ['a']);
  rmSync(join(root, 'out'));
  expect((await planAndRun({ a }, root, ['a'])).outcomes.a).toBe('from-cache');
  rmSync(join(root, 'out'));
  // The warning about the absent input comes after the inputs are hashed, and before the cache is asked.
  const edit = ({ type }) => void (type === 'warning' && put(root, 'source', 'two'));
  await createRun({ a }, root, ['a'], {}, edit).run.execute();
  expect(read(root, 'out')).toBe('two');
});

test('a result is not reused if an added input was edited after the task read it', async () => {
  const root = temporaryFolder({ extra: 'one' });
  const a = task({
    inputs: [],
    outputs: ['out'],
    action({ addInputs }) {
      put(root, 'out', read(root, 'extra'));
      put(root, 'extra', 'two');
      addInputs(['extra']);
    },
  });
  for (const text of ['one', 'two']) {
    await planAndRun({ a }, root, ['a']);
    expect(read(root, 'out')).toBe(text);
  }
});

test("a result is not reused if a dependency's output was edited while the task ran", async () => {
  const root = temporaryFolder();
  let edits = true;
  const compile = task({ inputs: [], outputs: ['lib'], action: () => put(root, 'lib', 'right') });
  const a = task({
    dependsOn: [compile],
    inputs: [],
    outputs: ['out'],
    action() {
      if (edits) put(root, 'lib', 'wrong');
      put(root, 'out', read(root, 'lib'));
    },
  });
  await planAndRun({ compile, a }, root, ['a']);
  edits = false;
  await planAndRun({ compile, a }, root, ['a']);
  expect(read(root, 'out')).toBe('right');
});
