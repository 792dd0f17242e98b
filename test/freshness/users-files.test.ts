import { readdirSync, readFileSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const writing = (options = {}) =>
  task({ inputs: [], outputs: ['dist'], action: ({ cwd }) => put(cwd, 'dist/made', 'made'), ...options });

function textsInTrash(root) {
  const trash = join(root, '.slipway/trash');
  const paths = readdirSync(trash, { recursive: true }).map((path) => join(trash, path));
  return paths.filter((path) => statSync(path).isFile()).map((path) => readFileSync(path, 'utf8'));
}

test("a user's file among kept outputs goes to the trash when they are cleared later", async () => {
  const root = temporaryFolder({ 'dist/mine': 'precious' });
  await planAndRun({ a: writing({ keepOutputs: true }) }, root, ['a']);
  await planAndRun({ a: writing() }, root, ['a']);
  expect(readdirSync(join(root, 'dist'))).toEqual(['made']);
  expect(textsInTrash(root)).toEqual(['precious']);
});

test("a restore moves a user's files to the trash, and the next one leaves them there", async () => {
  const root = temporaryFolder();
  const a = writing();
  await planAndRun({ a }, root, ['a']);
  put(root, 'dist/made', 'edited');
  put(root, 'dist/mine', 'precious');
  for (let round = 0; round < 2; round++) {
    expect((await planAndRun({ a }, root, ['a'])).outcomes.a).toBe('from-cache');
    expect(textsInTrash(root).sort()).toEqual(['edited', 'precious']);
    rmSync(join(root, 'dist'), { recursive: true });
  }
});
