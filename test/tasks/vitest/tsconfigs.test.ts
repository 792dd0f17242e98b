import { join } from 'node:path';
import { expect, test } from 'vitest';
import { tsconfigsFor } from '../../../tasks/vitest/inputs.js';
import { scratchProject } from '../support/scratch.js';

test('the nearest tsconfig of each TypeScript module counts, with all that it extends', () => {
  const { folder } = scratchProject({
    'base.json': '{}',
    'tsconfig.json': '{}',
    'app/tsconfig.json': '{ "extends": "../base.json" }',
    'lib/tsconfig.json': '{ "references": [{ "path": "gone" }] }',
  });
  const whole = (paths) => paths.map((path) => join(folder, path));
  expect(tsconfigsFor(whole(['app/test/a.ts', 'app/b.tsx', 'lib/c.ts', 'plain.js']))).toEqual(
    whole(['base.json', 'app/tsconfig.json', 'lib/tsconfig.json', 'lib/gone/tsconfig.json']),
  );
});

test('a tsconfig that cannot be read is not passed over', () => {
  const { folder } = scratchProject({ 'tsconfig.json': '{ "extends": "./base.json" }', 'base.json': '{ oops' });
  expect(() => tsconfigsFor([join(folder, 'a.ts')])).toThrow('base.json:1 is not valid JSON');
});
