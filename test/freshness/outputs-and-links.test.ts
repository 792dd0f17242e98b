import { existsSync, lstatSync, readdirSync, readFileSync, rmSync, symlinkSync, truncateSync } from 'node:fs';
import { join } from 'node:path';
import { task } from 'slipway';
import { describe, expect, test } from 'vitest';
import { UserError } from '../../src/support/errors.js';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const read = (root, path) => readFileSync(join(root, path), 'utf8');
const remove = (root, path) => rmSync(join(root, path), { recursive: true });
const outcomeOf = async (a, root) => (await planAndRun({ a }, root, ['a'])).outcomes.a;
const agedBy = (root, path) => expect.poll(() => Date.now() - lstatSync(join(root, path)).ctimeMs).toBeGreaterThan(15);

test('a file that an outputs function comes to name is made, and not lost to the cache', async () => {
  const root = temporaryFolder();
  const naming = (...paths) =>
    task({ inputs: [], outputs: () => paths, action: () => ['a', 'b'].forEach((path) => put(root, path, '')) });
  await outcomeOf(naming('a'), root);
  expect([await outcomeOf(naming('a', 'b'), root), existsSync(join(root, 'b'))]).toEqual(['success', true]);
  expect(await outcomeOf(naming('b', 'a'), root)).toBe('up-to-date');
});

test('a task whose outputs function depends on what it wrote is up to date the second time', async () => {
  const root = temporaryFolder();
  const a = task({
    inputs: [],
    outputs: () => (existsSync(join(root, 'a')) ? ['a'] : []),
    action: () => put(root, 'a', ''),
  });
  expect([await outcomeOf(a, root), await outcomeOf(a, root)]).toEqual(['success', 'up-to-date']);
});

describe('a node_modules inside the outputs', () => {
  const DEP = '.next/standalone/node_modules/dep';
  const standalone = (root, outputs = ['.next']) =>
    task({
      inputs: ['name'],
      outputs,
      action: () =>
        [`${DEP}/${read(root, 'name')}`, `${DEP}/node_modules/inner/index.js`].forEach((path) => put(root, path, '')),
    });

  test.each([['.next'], ['.next/**']])('is checked, restored and cleared if the task made it: %s', async (pattern) => {
    const root = temporaryFolder({ name: 'one' });
    const a = standalone(root, [pattern]);
    await outcomeOf(a, root);
    for (const path of [`${DEP}/node_modules/inner/index.js`, '.next']) {
      remove(root, path);
      expect([await outcomeOf(a, root), read(root, `${DEP}/node_modules/inner/index.js`)]).toEqual(['from-cache', '']);
    }
    put(root, 'name', 'two');
    expect((await planAndRun({ a }, root, ['a'])).said).toEqual([]);
    expect(readdirSync(join(root, DEP))).toEqual(['node_modules', 'two']);
  });

  test('neither keeps nor loses a file that was in it before', async () => {
    const root = temporaryFolder({ name: 'one', [`${DEP}/mine`]: 'precious' });
    await agedBy(root, `${DEP}/mine`);
    expect((await planAndRun({ a: standalone(root) }, root, ['a'])).said).toEqual([
      expect.stringContaining('It runs again without the old files'),
      expect.stringContaining(`moved ${DEP}/mine to`),
    ]);
    expect(readdirSync(join(root, DEP))).toEqual(['node_modules', 'one']);
  });

  test.each(['node_modules', '.git'])(
    '%s stays if the task did not make it, and a warning says what that costs',
    async (name) => {
      const root = temporaryFolder({ [`dist/${name}/mine`]: 'precious' });
      await agedBy(root, `dist/${name}/mine`);
      const writing = (outputs) => ({ a: task({ inputs: [], outputs, action: () => put(root, 'dist/a', '') }) });
      expect((await planAndRun(writing(['dist']), root, ['a'])).said).toEqual([
        expect.stringContaining(`not cached, because dist/${name}`),
      ]);
      expect((await planAndRun(writing(['dist', `!dist/${name}`]), root, ['a'])).said).toEqual([]);
      expect(read(root, `dist/${name}/mine`)).toBe('precious');
    },
  );
});

test('what is behind a link that the task made counts, and no dead link is restored', async () => {
  const root = temporaryFolder({ source: 'one' });
  const a = task({
    inputs: ['source'],
    outputs: ['dist'],
    action() {
      put(root, '.output/public/page', read(root, 'source'));
      symlinkSync('.output/public', join(root, 'dist'));
    },
  });
  const b = task({
    dependsOn: [a],
    inputs: [],
    outputs: ['copy'],
    action: () => put(root, 'copy', read(root, 'dist/page')),
  });
  expect((await planAndRun({ a, b }, root, ['b'])).said).toEqual([
    expect.stringContaining('leads to .output/public/page'),
  ]);
  expect((await planAndRun({ a, b }, root, ['b'])).outcomes).toEqual({ a: 'up-to-date', b: 'up-to-date' });
  put(root, 'source', 'two');
  await planAndRun({ a, b }, root, ['b']);
  expect(read(root, 'copy')).toBe('two');
  remove(root, '.output');
  expect([await outcomeOf(a, root), read(root, 'dist/page')]).toEqual(['success', 'two']);
});

test('a link to one of its inputs is cached', async () => {
  const root = temporaryFolder({ 'assets/logo': '' });
  const a = task({ inputs: ['assets'], outputs: ['dist'], action: () => symlinkSync('assets', join(root, 'dist')) });
  await outcomeOf(a, root);
  remove(root, 'dist');
  expect(await outcomeOf(a, root)).toBe('from-cache');
});

test("a user's link in the place of an output folder is refused before anything runs, and kept by every clearing", async () => {
  const root = temporaryFolder({ 'elsewhere/mine': 'precious' });
  symlinkSync('elsewhere', join(root, 'dist'));
  const first = task({ action: () => put(root, 'ran', '') });
  const writing = (options) =>
    task({ dependsOn: [first], inputs: [], outputs: ['dist'], action: () => put(root, 'dist/a', ''), ...options });
  await expect(planAndRun({ first, a: writing() }, root, ['a'])).rejects.toThrow(UserError);
  expect(existsSync(join(root, 'ran'))).toBe(false);
  expect((await planAndRun({ first, a: writing({ outputs: () => ['dist'] }) }, root, ['a'])).failures.a).toContain(
    'is a link',
  );
  await planAndRun({ first, a: writing(), clean: task({ action: (ctx) => ctx.clearAllOutputs() }) }, root, ['clean']);
  expect((await planAndRun({ first, a: writing({ keepOutputs: true }) }, root, ['a'])).outcomes.a).toBe('success');
  expect([lstatSync(join(root, 'dist')).isSymbolicLink(), readdirSync(join(root, 'elsewhere'))]).toEqual([
    true,
    ['a', 'mine'],
  ]);
});

test('a trash of over 5 GB drops its large folders with a warning, and keeps the small and the new', async () => {
  const today = new Date().toISOString().slice(0, 10);
  const [large, small] = ['aaaaaa', 'bbbbbb'].map((id) => `.slipway/trash/${today}T00-00-00-${id}`);
  const root = temporaryFolder({ [`${large}/dist/old`]: '', [`${small}/notes`]: 'precious', 'dist/mine': 'new' });
  truncateSync(join(root, large, 'dist/old'), 6e9);
  const { said } = await planAndRun({ a: task({ outputs: ['dist'], action: () => put(root, 'dist/a', '') }) }, root, [
    'a',
  ]);
  expect(said).toEqual([
    expect.stringMatching(/aaaaaa was deleted .* It held dist \(6 GB\)/),
    expect.stringContaining('moved dist/mine'),
  ]);
  expect([readdirSync(join(root, '.slipway/trash')).length, read(root, `${small}/notes`)]).toEqual([2, 'precious']);
});
