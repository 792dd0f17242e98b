import { expect, test } from 'vitest';
import { fromJavaPattern } from '../../../tasks/baseline/java/pattern.js';

const { raw } = String;
const replaceAll = (pattern, text) => text.replace(new RegExp(fromJavaPattern(pattern), 'gv'), '#');

// Each result is what Java 17 gives for text.replaceAll(pattern, "#").
const AS_IN_JAVA = [
  [raw`(?s)\<p\>.*?\</p\>`, 'a<p>\n</p>b', 'a#b'],
  [raw`a.`, 'a\na\x85ab', 'a\na\x85#'],
  [raw`(?i)id\=[a-c]é`, 'ID=Bé ID=BÉ', '# ID=BÉ'],
  [raw`(?i)[^a]`, 'aAb', 'aA#'],
  [raw`a(?i)b(?-i:c)d`, 'aBcD ABcD aBCD', '# ABcD aBCD'],
  [raw`(a(?i)b)c`, 'aBc aBC', '# aBC'],
  [raw`(?x) a \  b # note`, 'a b', '#'],
  [raw`\d$`, '1\n2\n', '1\n#\n'],
  [raw`(?m)^`, 'a\nb\n', '#a\n#b\n'],
  [raw`(?m)a$`, 'a\nab', '#\nab'],
  [raw`\Aa|b\z|c\Z`, 'aabc\n', '#ab#\n'],
  [raw`\s`, ' \xA0', '#\xA0'],
  [raw`\h\v\R`, '\xA0\n\u2028', '#'],
  [raw`\Q1+(\E+`, '1+((', '#'],
  [raw`\0101\x42\u0043\x{1F600}\uD83D\uDE00\cI\e`, 'ABC😀😀\t\x1B', '#'],
  [raw`[a-z&&[^aeiou]]`, 'abe', 'a#e'],
  [raw`[^a[0-9]]`, 'a1b', 'a1#'],
  [raw`[]\w-.]+}`, ']a-.}', '#'],
  [raw`\p{Alpha}\p{Punct}\P{Digit}`, 'é!a a!é', 'é!a #'],
  [raw`\pL\p{IsGreek}\p{Lu}`, 'éλÉ', '#'],
  [raw`a++a|b*+c`, 'aa bbc', 'aa #'],
  [raw`(?>a|ab)c`, 'abc ac', 'abc #'],
  [raw`\d++(['"])(?<word>\w)\k<word>\11`, `1"aa"1 1"aa'1`, `# 1"aa'1`],
  [raw`(?<=id=)\d*`, 'id= id=5', 'id=# id=#'],
  [raw`a(|b)?`, 'ab', '#b'],
];

test.each(AS_IN_JAVA)('%s matches as in Java', (pattern, text, expected) => {
  expect(replaceAll(pattern, text)).toBe(expected);
});

test(raw`\r\n matches a line end, as the text has lost its carriage returns`, () => {
  expect(replaceAll(raw`a\r\nb`, 'a\nb')).toBe('#');
});

test.each([
  ['a)', 'a ) closes no group'],
  ['[a', 'a [ is never closed'],
  ['[z-a]', 'must go from a lower character'],
  ['a{2,1}', 'has a maximum below its minimum'],
  ['{"id"', 'a { repeats nothing'],
  ['a**', 'a * repeats nothing'],
  ['a\\', 'a lone \\'],
  [raw`\y`, 'not a valid escape'],
  ['(?P<n>a)', 'no known kind of group'],
  ['(?<n>a)(?<n>b)', 'two groups are named n'],
])('%s is bad', (pattern, message) => {
  expect(() => fromJavaPattern(pattern)).toThrow(message);
});

test.each([
  raw`\Ga`,
  raw`\p{InGreek}`,
  raw`(?U)\w`,
  '(?iu)é',
  raw`(?i)(a)\1`,
  raw`(a)?\1`,
  raw`(?:(a)|b)\1`,
  '(a*?)+',
  '(?<=a*)b',
  '(?<=a?+)b',
  '[a&&]',
  '[b&&[0-9]&]',
  raw`[\v-a]`,
])('%s would mean something else in JavaScript, and is refused', (pattern) => {
  expect(() => fromJavaPattern(pattern)).toThrow('is not supported');
});
