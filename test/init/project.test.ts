import { describe, expect, test } from 'vitest';
import { proposalFor } from './support.js';

describe('package.json', () => {
  const manifest = '\uFEFF{ "scripts": { "test": "mocha" } }\r\n';

  test.each(['utf8', 'utf16le'])('is read with a byte-order mark in %s', async (encoding) => {
    expect((await proposalFor(undefined, { 'package.json': Buffer.from(manifest, encoding) })).code.test).toBe(
      "script('test', { observe: true })",
    );
  });

  test.each(['{ "scripts": ', '', '[]', 'null'])('is refused when it holds %j', async (text) => {
    await expect(proposalFor(undefined, { 'package.json': text })).rejects.toThrow(/package\.json.*Fix it/);
  });

  test.each([undefined, [], 'text', { test: 1, build: null, start: ' ' }])(
    'gives a build that fails with the scripts %j',
    async (scripts) => {
      expect((await proposalFor(scripts)).code.build).toContain('There is nothing to build yet');
    },
  );

  test('missing packages are the first step', async () => {
    const files = { 'package.json': { dependencies: { 'not-installed': '1' } }, 'yarn.lock': '' };
    expect((await proposalFor(undefined, files)).nextSteps[0]).toBe('yarn install');
  });

  test.each([
    [{}, 'run'],
    [{ 'node_modules/slipway/package.json': {} }, 'npx slipway'],
    [{ 'node_modules/slipway/package.json': {}, 'pnpm-lock.yaml': '' }, 'pnpm slipway'],
  ])('beside %j, the next steps begin with %s', async (files, run) => {
    expect((await proposalFor({}, files)).nextSteps).toEqual([`${run} --plan`, `${run} build`]);
  });
});

describe("the config's name", () => {
  const emits = { compilerOptions: { outDir: 'dist' } };
  const checks = { compilerOptions: { noEmit: true, allowJs: true }, include: ['**/*.ts'] };
  const typedLint = { 'eslint.config.js': 'export default { parserOptions: { projectService: true } }' };

  test.each([
    [{}, 'ts'],
    [{ 'tsconfig.json': { ...emits, include: ['src'] } }, 'ts'],
    [{ 'tsconfig.json': { ...emits, exclude: ['*.config.ts'] } }, 'ts'],
    [{ 'tsconfig.json': { extends: './tsconfig.base.json', include: ['src'] }, 'tsconfig.base.json': emits }, 'ts'],
    [{ 'tsconfig.json': emits }, 'mjs'],
    [{ 'tsconfig.json': '{ // A comment\n "include": ["."], }' }, 'mjs'],
    [{ 'tsconfig.json': { extends: 'not-installed' } }, 'mjs'],
    [
      {
        'tsconfig.json': { files: [], references: [{ path: 'tsconfig.node.json' }] },
        'tsconfig.node.json': { include: ['*.config.ts'] },
      },
      'mjs',
    ],
    [{ 'tsconfig.base.json': emits }, 'ts'],
    [{ 'tsconfig.app.json': emits, 'package.json': { scripts: { build: 'tsc -p tsconfig.app.json' } } }, 'mjs'],
    [{ 'tsconfig.json': emits, 'pnpm-workspace.yaml': 'packages: [a]', 'a/package.json': {} }, 'ts'],
    [{ 'tsconfig.json': checks }, 'mjs'],
    [{ 'tsconfig.json': checks, 'node_modules/slipway/package.json': {}, ...typedLint }, 'ts'],
    [{ 'tsconfig.json': { include: ['src'] }, ...typedLint }, 'mjs'],
    [{ 'eslint.config.js': 'export default [];' }, 'ts'],
  ])('beside %j ends in .%s', async (files, extension) =>
    expect((await proposalFor({}, files)).fileName).toBe(`build.config.${extension}`),
  );

  test('if a tsconfig includes every name, a note says how to fix it', async () => {
    const { notes } = await proposalFor(
      {},
      { 'tsconfig.json': { compilerOptions: { allowJs: true, outDir: 'dist' } } },
    );
    expect(notes).toContain('Add "build.config.ts" to "exclude" in tsconfig.json');
  });
});
