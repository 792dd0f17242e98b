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

const PASSWORD = 'hunter2!h <é>&"o\'r/se\\😀';
const inForm = new URLSearchParams({ a: PASSWORD }).toString().slice(2);
const entities = { '<': '&lt;', '>': '&gt;', '&': '&amp;', '"': '&quot;', "'": '&#039;', é: '&eacute;' };

test.each([
  ['a form', inForm],
  ['a form in lower case', inForm.toLowerCase()],
  ['a path', encodeURI(PASSWORD)],
  ['a URL in a URL', encodeURIComponent(encodeURIComponent(PASSWORD))],
  ['a URL with every byte escaped', Buffer.from(PASSWORD).toString('hex').replace(/../g, '%$&')],
  ['JSON in JSON', JSON.stringify(JSON.stringify(PASSWORD).slice(1, -1)).slice(1, -1)],
  ['JSON in ASCII', PASSWORD.replace(/\W/g, (unit) => `\\u${unit.charCodeAt(0).toString(16).padStart(4, '0')}`)],
  ['HTML', PASSWORD.replace(/[<>&"'é]/g, (sign) => entities[sign])],
  ['XML', PASSWORD.replace(/\W/gu, (sign) => `&#x${sign.codePointAt(0).toString(16).toUpperCase()};`)],
  ['Base64', Buffer.from(PASSWORD).toString('base64')],
])('a password is masked in %s, wherever a line is broken', (_where, text) => {
  const known = knowing({ PASSWORD });
  expect(known.mask(`( ${text} )`)).toBe('( *** )');
  for (let end = 3; end < text.length; end++) {
    const start = `( ${text.slice(0, end)}`;
    if (start.isWellFormed()) expect(known.safeEnd(start), start).toBe(2);
  }
});

test.each(['a', 'ab', 'abc'])('a password is masked in the Basic authentication of the user %s', (user) => {
  expect(knowing({ PASSWORD: 'hunter2!horse' }).mask(btoa(`${user}:hunter2!horse`))).toMatch(/^.{3,6}\*\*\*.{0,3}$/);
});

test('the passwords in URLs and connection strings are masked, also when decoded', () => {
  const known = knowing({
    URLS: 'postgres://app:p%40ssw0rd-x@db,redis://:raw@sign-100%@cache',
    JDBC: 'jdbc:postgresql://db/app?user=someone&password=in%20query',
  });
  expect(known.mask(`p@ssw0rd-x raw@sign-100% in query someone ${btoa('app:p@ssw0rd-x')}`)).toBe(
    '*** *** *** someone ***',
  );
});

test.each(['\x1B[1m', '\x1B[38:5:1m', '\x1B[m\x1B[K', '\x1B(B', '\x1B]8;;\x07', '\0'])(
  'the code %j hides no secret',
  (code) => {
    const known = knowing({ API_TOKEN: 'hush-12345' });
    expect(known.mask(`a hush${code}-123${code}45 b`)).toBe(`a ***${code}${code} b`);
    expect(known.safeEnd(`a hush${code}-123\x1B[`)).toBe(2);
  },
);

test('a secret in a link, two that overlap and a very long one are masked', () => {
  const long = Array.from({ length: 8000 }, (_, index) => `${index}"`).join('');
  const known = knowing({ A_TOKEN: 'hush-12345', B_TOKEN: long });
  expect(known.mask('\x1B]8;;http://a/hush-12345\x07a')).toBe('\x1B]8;;http://a/***\x07a');
  expect(known.mask(JSON.stringify(long))).toMatch(/^"\*+"$/);
  expect(knowing({ A_TOKEN: 'one-shared', B_TOKEN: 'shared-two' }).mask('one-shared-two')).toBe('***');
});
