import { expect, test } from 'vitest';
import { parseEnv } from '../../src/commands/variables.js';

test.each([
  ['A=pa#ss', 'pa#ss'],
  ['A=#fff', '#fff'],
  ['A= # none', ''],
  ['export A = two words  # note', 'two words'],
  ['A: b=c', 'b=c'],
  ['A="x # y" # say "z"', 'x # y'],
  ['A="{\\"a\\":\\"\\$\\n\\"}"', '{"a":"$\n"}'],
  ['A="{"a":"b"}"', '{"a":"b"}'],
  ['A="C:\\\\new\\dir\\"', 'C:\\new\\dir\\'],
  ["A='C:\\new ${B}'", 'C:\\new ${B}'],
  ['A=`it\'s "so"`', 'it\'s "so"'],
  ['A="my tool" --flag', '"my tool" --flag'],
  ['A="one\r\nB=two"', 'one\nB=two'],
  ['; note\r[section]\r\n  # A=1\nBARE\nA=2\nA=3', '3'],
])('reads %j', (text, value) => {
  expect(parseEnv(text, '.env')).toEqual({ A: value });
  expect(parseEnv(`${text}\nZ="z"\n`, '.env')).toEqual({ A: value, Z: 'z' });
});

test.each([
  ['A=1\nset B=secret', '.env:2: this line is not NAME=value. Fix it, or put # before it.'],
  ['\n\nB secret', '.env:3: this line is not NAME=value. Fix it, or put # before it.'],
  ['A="secret\nB="b"', '.env:1: the quote that starts the value of A is never closed.'],
])('refuses %j, and shows no value', (text, message) => {
  expect(() => parseEnv(text, '.env')).toThrow(new Error(message));
});
