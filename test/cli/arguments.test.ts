import { expect, test } from 'vitest';
import { parseArguments } from '../../src/cli/arguments.js';

const parse = (line) => parseArguments(line.split(' '));

test('flags stand anywhere, and what follows -- is left as it is', () => {
  expect(parse('-j3 clean -x lint -Pa=b=c build --continue -x test --shard 2/4 -- --json -- x')).toMatchObject({
    mode: 'run',
    json: false,
    request: { names: ['clean', 'build'], excluded: ['lint', 'test'], args: ['--json', '--', 'x'] },
    settings: { jobs: 3, continueAfterFailure: true, shard: { index: 2, count: 4 } },
    properties: new Map([['a', 'b=c']]),
  });
});

test.each(['--plan', '-m', '--dry-run'])('%s takes no value from the next word', (flag) => {
  expect(parse(`${flag} build`)).toMatchObject({ mode: 'plan', planFormat: 'text', request: { names: ['build'] } });
});

test.each([
  ['--contineu', 'Did you mean "--continue"?'],
  ['-t one', 'go after "--"'],
  ['-j 0', 'a whole number'],
  ['-x --plan', '-x needs a value'],
  ['-P name', 'name=value'],
  ['--plan=mermade', 'Did you mean "mermaid"?'],
  ['--plan=dot --json', 'cannot be used together'],
  ['--report out.html', '--report=out.html'],
  ['--continue=no', 'takes no value'],
  ['--shard 0/2', 'from 1 to n'],
  ['--shard 3/2', 'from 1 to n'],
  ['--stop server', 'takes no task name'],
  ['--watch --detach', 'cannot be used together'],
])('refuses %s', (line, message) => {
  expect(() => parse(line)).toThrow(message);
});
