import { describe, expect, test, vi } from 'vitest';
import { FLAGS } from '../../src/cli/flags.js';
import { replyTo } from '../../src/completion/reply.js';

const TASKS = [
  { name: 'build', description: 'Checks\nand packs' },
  { name: 'packages/api:compile' },
  { name: `it's "$a" b!` },
  { name: 'two\nlines' },
];
const lines = (shell, ...args) =>
  replyTo(shell, args, { flags: FLAGS, listTasks: () => TASKS })
    .split('\n')
    .slice(0, -1);

describe('what is offered', () => {
  test('every flag, without reading the config', () => {
    const listTasks = vi.fn();
    const reply = replyTo('fish', ['-'], { flags: FLAGS, listTasks });
    for (const [name, { short, help = '' }] of Object.entries(FLAGS)) {
      expect(reply).toContain(`\n--${name}\t${help}\n`);
      if (short) expect(reply).toContain(`\n-${short}\t`);
    }
    expect(listTasks).not.toHaveBeenCalled();
  });

  test.each([
    ['run bu', 'bu', ['words', 'build']],
    ['run --plan bu', 'bu', ['words', 'build']],
    ['run -j 2 bu', 'bu', ['words', 'build']],
    ['run -qx bu', 'bu', ['words', 'build']],
    ['run --exclude=bu', 'bu', ['words', 'build']],
    ['run --rer', '--rer', ['words', '--rerun', '--rerun-tasks']],
    ['run --plan=m', 'm', ['words', 'mermaid']],
    ['run --completion ', '', ['words', 'bash', 'zsh', 'fish']],
    ['run -j ', '', ['words']],
    ['run --unknown=', '', ['words']],
    ['run -C ', '', ['folders']],
    ['run --report=', '', ['files']],
    ['run build -- -', '-', ['files']],
  ])('after "%s"', (line, replaced, expected) => expect(lines('bash', line, replaced)).toEqual(expected));

  test('the tasks of the last -C, with the properties', () => {
    const listTasks = vi.fn(() => []);
    replyTo('bash', [String.raw`run -C a -Pk=v --directory="b c"/d\ e -P x='' `, ''], { flags: FLAGS, listTasks });
    expect(listTasks).toHaveBeenCalledExactlyOnceWith('b c/d e', ['k=v', 'x=']);
  });
});

describe('names stay text', () => {
  test.each([
    ['run packages/api:c', 'c', 'compile'],
    ['run it', 'it', String.raw`it\'s\ \"\$a\"\ b\!`],
    ['run it\\', 'it\\', String.raw`it\'s\ \"\$a\"\ b\!`],
    ["run 'it", 'it', String.raw`it'\''s "$a" b!`],
    ['run "it', 'it', String.raw`it's \"\$a\" b"\!""`],
  ])('in bash, after %s', (line, replaced, expected) =>
    expect(lines('bash', line, replaced)).toEqual(['words', expected]),
  );

  test('in zsh and fish, one a line', () => {
    expect(lines('zsh', '')).toEqual(['words', 'build:Checks and packs', 'packages/api\\:compile', `it's "$a" b!`]);
    expect(lines('fish', '')).toEqual(['words', 'build\tChecks and packs', 'packages/api:compile\t', `it's "$a" b!\t`]);
  });
});
