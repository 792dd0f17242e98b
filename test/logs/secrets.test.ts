import fc from 'fast-check';
import { expect, test } from 'vitest';
import { LineSplitter } from '../../src/logs/line-splitter.js';
import { looksSecret, Secrets, secrets } from '../../src/logs/secrets.js';

function knowing(variables) {
  const known = new Secrets();
  known.learn(variables);
  return known;
}

test('names are judged by their words', () => {
  const secret =
    'GITHUB_TOKEN PGPASSWORD AWS_SECRET_ACCESS_KEY apiKey APIKEY DB_PASS MYSQL_PWD npm_config__authToken KEY_2 TOKEN2';
  const ordinary =
    'KEYBOARD_LAYOUT MONKEY PWD OLDPWD SSH_AUTH_SOCK TOKEN_FILE SSH_KEY_PATH BYPASS MAX_TOKENS TOKENIZER';
  expect(secret.split(' ').filter((name) => !looksSecret(name))).toEqual([]);
  expect(ordinary.split(' ').filter(looksSecret)).toEqual([]);
});

test.each(['', 'test', 'true', '1', '3600000', 'postgres', 'Password', '      '])(
  'the value "%s" is left alone',
  (value) => {
    expect(knowing({ DB_PASSWORD: value }).mask(`a ${value} b`)).toBe(`a ${value} b`);
  },
);

test('a value is masked as it is, in JSON and in a URL, and the longer of two wins', () => {
  const value = 'p"ss w.rd$&(';
  const known = knowing({ A_TOKEN: value, B_TOKEN: `${value}more`, DATABASE_URL: 'postgres://app:hunter2@db/app' });
  expect(known.mask(`${value}more ${JSON.stringify(value)} ?q=${encodeURIComponent(value)}`)).toBe('*** "***" ?q=***');
  expect(known.mask('postgres://app:hunter2@db/app')).toBe('postgres://app:***@db/app');
});

test('each line of a value is masked, but not its brackets', () => {
  expect(
    knowing({ GCP_KEY: '{\r\n  first-line\r\n  second-line\\nthird-line\r\n}' }).mask('{ second-line third-line }'),
  ).toBe('{ *** *** }');
});

test('a message that was cut in the middle of a secret does not show its start', () => {
  const known = knowing({ API_TOKEN: 'sk-0123456789abcdef' });
  expect(known.maskMessage('got sk-012345678')).toBe('got ***');
  expect(known.maskMessage('no such task: tasks')).toBe('no such task: tasks');
});

test('wherever a stream is cut or a line is broken, no secret is divided and no text is lost', () => {
  secrets.learn({ A_TOKEN: 'XYXYéZX', B_TOKEN: 'ZZZYYY' });
  const words = fc.array(fc.constantFrom('XYXYéZX', 'ZZZYYY', 'XY', 'Z', ' ', '.'));
  fc.assert(
    fc.property(words, fc.infiniteStream(fc.boolean()), (parts, breaks) => {
      const splitter = new LineSplitter();
      let shown = '';
      for (const byte of Buffer.from(parts.join(''))) {
        shown += splitter.add(Uint8Array.of(byte));
        if (breaks.next().value) shown += secrets.mask(splitter.breakLine());
      }
      shown += secrets.mask(splitter.flush());
      expect(shown.replaceAll('\n', '')).toBe(secrets.mask(parts.join('')));
    }),
  );
});
