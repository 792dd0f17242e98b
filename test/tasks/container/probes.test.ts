import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { listenerProblem, wordsOf } from '../../../tasks/container/probes.js';

const table = (...rows) =>
  [
    'sl local_address rem_address st',
    ...rows.map(([local, state = '0A']) => `  0: ${local} 00000000:0000 ${state}`),
  ].join('\n');

test.each([
  ['any IPv4 address', table(['00000000:0050'])],
  ['any IPv6 address', table([`${'0'.repeat(32)}:0050`])],
  ['an image without cat', 'OCI runtime exec failed'],
])('%s passes', (_, tables) => {
  expect(listenerProblem(tables, 80)).toBeUndefined();
});

test.each([
  [table(), /^nothing listens on it$/],
  [table(['020011AC:0050', '01']), /^nothing listens on it$/],
  [table(['00000000:1F90'], ['0B00007F:9000']), /but something does on 8080$/],
  [table(['0100007F:0050']), /only on the container's loopback address/],
  [table([`${'0'.repeat(24)}01000000:0050`]), /only on the container's loopback address/],
  [table([`${'0'.repeat(16)}FFFF00000100007F:0050`]), /only on the container's loopback address/],
])('a port that cannot be reached is explained (%#)', (tables, problem) => {
  expect(listenerProblem(tables, 80)).toMatch(problem);
});

test.each([['printf [%s]'], [['printf', '[%s]']]])('arguments reach the command %o unchanged', (command) => {
  const [program, ...args] = wordsOf(command, ['a b', '$HOME;']);

  expect(String(execFileSync(program, args))).toBe('[a b][$HOME;]');
});
