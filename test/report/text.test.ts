import { expect, test } from 'vitest';
import { secrets } from '../../src/logs/secrets.js';
import { escapeCommands } from '../../src/report/workflow-commands.js';
import { FoldedWarnings } from '../../src/report/live/folded-warnings.js';
import { plainLines, prefixLines, wrapped } from '../../src/report/plain-text.js';

test('colours can be kept, and no other code is', () => {
  const text = '\x1B[2K\x1B[?25l\x1B[31mred\x1B[39m\x07\r\n';
  expect(plainLines(text)).toBe('red\n');
  expect(plainLines(text, true)).toBe('\x1B[31mred\x1B[39m\n');
});

test('a secret with a colour code in it is masked', () => {
  secrets.learn({ API_TOKEN: 'hush-12345' });
  expect(plainLines('\x1B[31mhush\x1B[39m-12345\n', true)).toBe('\x1B[31m***\x1B[39m\n');
});

test('a prefix stays text, and a colour ends with its lines', () => {
  expect(prefixLines('[$&] ', 'a\n\x1B[31mb\n')).toBe('[$&] a\n[$&] \x1B[31mb\x1B[0m\n');
});

test('a line is broken between words, under its text or after a long head at the margin, and colours take no room', () => {
  expect(wrapped('\x1B[1mab\x1B[22m ', 'one two http://three:4', 10)).toBe(
    '\x1B[1mab\x1B[22m one two\n   http://three:4',
  );
  expect(wrapped('abcde ', 'in 5 ms', 10)).toBe('abcde in\n  5 ms');
});

test('only what a runner would act on is defused', () => {
  expect(escapeCommands('a\n\t::error::b\n:::x\n###[group]')).toBe('a\n\t: :error::b\n: ::x\n## #[group]');
  const harmless = '[a] ::1 std::vector ## title #[derive]\n';
  expect(escapeCommands(harmless)).toBe(harmless);
});

test('warnings are picked out of folded output, and talk of warnings is not', () => {
  const warnings = [
    'npm warn old lockfile',
    '(node:1) DeprecationWarning: x',
    '  3:1  warning  no-console',
    '2 warnings',
  ];
  const others = [
    '0 warnings',
    'no warnings',
    'Warnings: 0',
    'eslint --max-warnings 0',
    '✓ test/warnings.test.ts',
    'warn.js',
  ];
  const folded = new FoldedWarnings();
  const step = {};
  folded.scan(step, [...others, ...warnings].join('\n'));
  expect(folded.take(step)).toEqual(warnings.map((line) => line.trim()));
  folded.scan(step, 'warning\n'.repeat(1000));
  expect(folded.take(step)).toHaveLength(6);
});
