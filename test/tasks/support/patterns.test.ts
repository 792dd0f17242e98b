import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parsePatterns } from '../../../src/files/patterns.js';
import { Selection } from '../../../src/files/selection.js';
import { patternFor } from '../../../tasks/support/patterns.js';

const selects = (name, path) =>
  Selection.of(parsePatterns([patternFor('/root', `/root/${name}`)], '/root', true)).at(path).isSelected;

test.each([
  ['[id].js', 'i.js'],
  ['*.js', 'a.js'],
  ['a?', 'ab'],
  ['{a,b}.js', 'a.js'],
  ['{1..3}', '2'],
  ['{a,b}/{c,d}*', 'a/c*'],
  ['+(a).js', 'a.js'],
  ['!a', 'a'],
  ['**', 'a'],
])('the output pattern for %s selects it, and not %s', (name, neighbour) => {
  expect([selects(name, name), selects(name, neighbour)]).toEqual([true, false]);
});

test('the pattern for any name selects it, and no plain name besides', () => {
  const names = fc.string({ unit: fc.constantFrom(...'ab*?!+@()[]{},|^$ -\\'), minLength: 2, maxLength: 8 });
  fc.assert(
    fc.property(
      names,
      (name) => selects(name, name) && ['a', 'b', 'aba'].every((plain) => plain === name || !selects(name, plain)),
    ),
    { numRuns: 500, seed: 1 },
  );
});
