import { createHash, generateKeyPairSync } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { parseEnvFile } from '../../src/commands/env-file.js';
import { declaredVariables } from '../../src/commands/variables.js';
import { task } from '../../src/index.js';
import { secrets } from '../../src/logs/secrets.js';
import { planAndRun, temporaryFolder } from '../support/builds.js';

function parseEnv(text, fileName) {
  const { assignments, errors } = parseEnvFile(text, fileName);
  if (errors[0]) throw new Error(errors[0]);
  return Object.fromEntries(assignments.map(({ name, value }) => [name, value]));
}

function load(text, options = {}, shell = {}) {
  const warnings = [];
  const variables = declaredVariables(
    { envFile: '.env', ...options },
    temporaryFolder({ '.env': text }),
    shell,
    (warning) => warnings.push(warning.replace(/^\S*\.env/, '')),
  );
  return { variables, warnings };
}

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

const bytes = createHash('sha512').update('key').digest();
const wrapped = (text, width) => text.match(new RegExp(`.{1,${width}}`, 'g')).join('\n');

test.each([
  ['PEM', generateKeyPairSync('ed25519').privateKey.export({ type: 'pkcs8', format: 'pem' })],
  ['Base64', wrapped(bytes.toString('base64'), 64)],
  ['Base64 with a short last line', wrapped(bytes.toString('base64'), 76)],
  ['Base64 for URLs', wrapped(bytes.toString('base64url'), 40)],
  ['hex', wrapped(bytes.toString('hex'), 60)],
  ['Base64 that starts on the next line', `\n${bytes.toString('base64')}`],
])('refuses an unquoted key in %s over several lines, and masks all of it', (_format, key) => {
  expect(() => load(`A=1\nPRIVATE_KEY=${key}\nB=2`)).toThrow(
    /\.env:2: the value of PRIVATE_KEY goes on in the next line\. Put the whole value in quotes\.$/,
  );
  expect(secrets.mask(key).replace(/[*\n]/g, '')).toBe('');
  expect(load(`PRIVATE_KEY="${key}"`).variables).toEqual({ PRIVATE_KEY: key });
});

test.each([
  'HOME',
  'http_proxy',
  'S3_URL=',
  'apiUrl=',
  'OAuth2ClientIdForS3Bucket=',
  'SIGN==',
  '//Zm9vYmFyQmF6UXV4MTIzNDU2',
])('a key may be followed by %s', (line) => {
  const key = bytes.toString('hex');
  expect(load(`A=${key}\n${line}`)).toMatchObject({ variables: { A: key }, warnings: [] });
});

test.each([
  ['A=#note', '#note', ':1: the value of A starts with #'],
  ['A=first\nsecond', 'first', ':2: this line is ignored'],
  ['B=1\nA=https://${HOST}/v1', 'https://${HOST}/v1', ':2: the value of A uses a variable, which is not expanded'],
  ['B=1\nA="x$B"', 'x$B', ':2: the value of A uses a variable, which is not expanded'],
])('warns of %j, and shows no value', (text, A, warning) => {
  const { variables, warnings } = load(text);
  expect([variables.A, warnings]).toEqual([A, [expect.stringContaining(warning)]]);
  expect(warnings[0]).not.toMatch(/note|first|second|HOST|\$B/);
});

test('does not warn of a value that is plain, kept on purpose or overridden', () => {
  expect(load('A=pa$word\nB=\'${A}\'\nC="\\${A}"\nD="#fff"\nE=${A}\nF=#x\nF=1', {}, { E: '1' }).warnings).toEqual([]);
  expect(load('A=${B}', { expandEnvFile: false })).toEqual({ variables: { A: '${B}' }, warnings: [] });
});

test.each([
  ['A=https://${HOST}/$V\nHOST=h\nV=v1', 'https://h/v1'],
  ['SHELLS=file\nA=${SHELLS} ${OWN}', 'shell$OWN own'],
  ['E=\nA=${NO:-a}${E:-b}${E-c}${E+d}${E:+e}${NO:-${OWN}}', 'abdown'],
  ['A=a\nA=${A}:b', 'a:b'],
  ['A="\\${OWN} \\\\${OWN} $(id) $5"', '${OWN} \\own $(id) $5'],
  ['A=\\$OWN', '$OWN'],
  ["A='${OWN}'", '${OWN}'],
])('expands %j', (text, A) => {
  const options = { expandEnvFile: true, env: { OWN: 'own' } };
  expect(load(text, options, { SHELLS: 'shell$OWN' })).toMatchObject({ variables: { A }, warnings: [] });
});

test('says what cannot be expanded', () => {
  const options = { expandEnvFile: true };
  expect(load('A=pa$word', options).warnings).toEqual([
    expect.stringMatching(/^:1: .* A uses a variable that is not set/),
  ]);
  expect(() => load('A=${B:?}', options)).toThrow('the value of A requires a variable that is not set');
  expect(() => load('A=$B\nB=$A', options)).toThrow('the value of A depends on itself');
});

test('a run warns once of a file that its tasks share, and the key has the expanded values', async () => {
  const root = temporaryFolder({ '.env': 'A=#note\nURL=https://${TEST_HOST}/v1' });
  const make = () => task({ envFile: '.env', expandEnvFile: true, inputs: [], outputs: [], command: 'true' });
  const run = async (host) => {
    vi.stubEnv('TEST_HOST', host);
    const { outcomes, said } = await planAndRun({ a: make(), b: make() }, root, ['a', 'b']).finally(vi.unstubAllEnvs);
    expect(said).toEqual([expect.stringContaining('starts with #')]);
    return outcomes.a;
  };
  expect([await run('one'), await run('one'), await run('two')]).toEqual(['success', 'up-to-date', 'success']);
});
