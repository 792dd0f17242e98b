import { parseXml } from '@rgrove/parse-xml';
import { applyPatch } from 'diff';
import fc from 'fast-check';
import { lstatSync, readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { differOnlyInWhiteSpace, unifiedDiff } from '../../../tasks/baseline/diff.js';
import { Matcher } from '../../../tasks/baseline/filters.js';
import { check, scratchFolder, SECRET, serve } from './support.js';

const cases = [{ name: 'page', path: '/' }];
const latin1 = (text) => Buffer.from(text, 'latin1');
const utf16 = (text) => Buffer.from(text, 'utf16le');

async function compare(body, type, copy, options = {}) {
  const { url } = await serve((_request, response) => response.writeHead(200, { 'content-type': type }).end(body));
  return (await check(scratchFolder({ 'page-baseline.txt': copy }), url, { cases, ...options })).lines[0];
}

test.each([
  ['line ends', 'a\r\nb\rc', 'text/plain', 'a\nb\r\nc\r\n'],
  ['a mark in the response', '\uFEFFé', 'text/plain; charset=iso-8859-1', 'é'],
  ['a mark in the copy', 'é', 'text/plain', '\uFEFFé'],
  ['a copy in UTF-16', 'é\nb', 'text/plain', utf16('\uFEFFé\r\nb')],
  ['a copy in UTF-16BE without a mark', 'aé', 'text/plain', utf16('aé').swap16()],
  ['a copy in windows-1252', '€é', 'text/plain', latin1('\x80é')],
  ["a copy in the response's charset", latin1('\xC4'), 'text/plain;charset=cp1251', latin1('\xC4')],
  ['a charset in the header', latin1('\x80é'), 'text/html; Charset="windows-1252"', '€é'],
  ['a multibyte charset', latin1('\x93\xFA'), 'text/html; charset=Shift_JIS', '日'],
  ['UTF-16 without a mark', utf16('aé').swap16(), 'text/plain; charset=UTF-16', 'aé'],
  ['a charset in the page', latin1('<meta charset=koi8-r>\xC1'), 'text/html', '<meta charset=koi8-r>а'],
  ['a declaration', latin1('<?xml encoding="ISO-8859-2"?>\xB1'), 'text/xml', '<?xml encoding="ISO-8859-2"?>ą'],
  ['a binary copy', latin1('\x89PNG\r\n\0'), 'image/png', latin1('\x89PNG\r\n\0')],
])('passes in spite of %s', async (_what, body, type, copy) => {
  expect(await compare(body, type, copy)).toBe('PASS page');
});

test.each([
  ['a blank at the end of a line', 'a \nb', 'text/plain', 'a\nb', '\n-a\n+a \n'],
  ['Latin-1 that is sent as UTF-8', latin1('aé'), 'text/plain; charset=utf-8', 'aé', '\n+a\\xE9'],
  ['a line end in a binary body', latin1('\x89\r\n'), 'image/png;charset=latin1', latin1('\x89\n'), '+Binary: 3 bytes'],
  ['a charset that is unknown', 'a', 'text/plain; charset=klingon', 'a', 'its charset is "klingon"'],
  ['a copy in an unknown code page', 'Д', 'text/plain', latin1('\xC4'), 'not UTF-8 and was read as windows-1252'],
])('fails on %s', async (_what, body, type, copy, shown) => {
  const line = await compare(body, type, copy);
  expect(line).toMatch(/^FAIL page/);
  expect(line).toContain(shown);
});

test('filters every match in the response and in the copy, and takes a string as it is written', async () => {
  const options = { filters: [/\d+/y, 'a.c'] };
  expect(await compare('1 22 a.c', 'text/plain', '3 __FILTERED__ 4', options)).toBe('PASS page');
  expect(await compare('1 abc', 'text/plain', '3 a.c', options)).toBe(
    [
      'FAIL page: the response differs from page-baseline.txt',
      '--- page-baseline.txt',
      '+++ received/page-filtered.txt',
      '@@ -1,1 +1,1 @@',
      '-__FILTERED__ __FILTERED__',
      '+__FILTERED__ abc',
    ].join('\n'),
  );
});

test('a copy that an update wrote passes, though its filter matches the marker too', async () => {
  let word = 'same';
  const { url } = await serve((_request, response) => response.end(`ABCD\n${word}`));
  const folder = scratchFolder();
  const suite = { cases, filters: [/[A-Z]{4}/] };
  await check(folder, url, { ...suite, args: ['--update'] });
  expect((await check(folder, url, suite)).lines).toEqual(['PASS page']);
  word = 'other';
  expect((await check(folder, url, suite)).lines[0]).toMatch(/@@\n __FILTERED__\n-same\n\+other$/);
});

test("masks the service's address in every spelling, and no other", async () => {
  const { url } = await serve(({ headers: { host }, socket: { localPort: port } }, response) =>
    response.end(`http://${host}/ ${encodeURIComponent(host)} LOCALHOST:${port} localhost:1`),
  );
  const folder = scratchFolder();
  await check(folder, url, { cases, args: ['--update'] });
  expect(folder.read('page-baseline.txt')).toBe('http://__ADDRESS__/ __ADDRESS__ __ADDRESS__ localhost:1\n');
});

test("a filter of the user's own for the address still works", async () => {
  const { url } = await serve(({ headers }, response) => response.end(`at ${headers.host}`));
  const folder = scratchFolder({ 'page-baseline.txt': 'at 127.0.0.1:8080' });
  expect((await check(folder, url, { cases, filters: [/:\d+/] })).lines).toEqual(['PASS page']);
});

test('failOn sees what a filter hides, and what the copy holds too', async () => {
  const body = 'ok\nat NullPointerException: x\nok';
  expect(await compare(body, 'text/plain', body, { filters: [/at.*/], failOn: [/never/, 'Exception'] })).toBe(
    'FAIL page: the response contains "Exception", which is in "failOn"\n| at NullPointerException: x\nreceived: received/page-received.txt',
  );
});

test('an update keeps what it replaces, writes through a link, and accepts no failure', async () => {
  const { url } = await serve(({ url }, response) => response.writeHead(url === '/down' ? 500 : 200).end(url));
  const folder = scratchFolder({ 'real.txt': 'mine', 'down-baseline.txt': 'good', 'orphan-baseline.txt': 'left' });
  symlinkSync('real.txt', folder.path('page-baseline.txt'));
  const suite = { cases: [...cases, { name: 'down', path: '/down' }, { name: 'bad', path: '/bad' }], failOn: 'bad' };
  const { error, unrecorded } = await check(folder, url, { ...suite, args: ['--update'] });
  expect(error).toBe('2 of 3 cases failed: down, bad. Their copies were not written.');
  expect(unrecorded).toEqual(['--update always runs']);
  expect(['real.txt', 'down-baseline.txt', 'orphan-baseline.txt'].map(folder.read)).toEqual(['/\n', 'good', 'left']);
  expect(lstatSync(folder.path('page-baseline.txt')).isSymbolicLink()).toBe(true);
  expect(folder.has('bad-baseline.txt')).toBe(false);
  expect(readdirSync(folder.path('replaced')).map((name) => folder.read(`replaced/${name}`))).toEqual(['mine']);
  expect((await check(folder, url, { ...suite, args: ['--updat'] })).error).toContain('"--updat"');
});

test('an update leaves a copy alone that differs only in line ends and a byte-order mark', async () => {
  const { url } = await serve((_request, response) => response.end('a\nb'));
  const folder = scratchFolder({ 'page-baseline.txt': '\uFEFFa\r\nb' });
  expect((await check(folder, url, { cases, args: ['--update'] })).lines).toEqual(['PASS page']);
  expect(folder.read('page-baseline.txt')).toBe('\uFEFFa\r\nb');
});

test('a difference that a diff does not show is put into words', async () => {
  const { url } = await serve((_request, response) => response.end('a \nb'));
  const { lines } = await check(scratchFolder({ 'page-baseline.txt': 'a\nb' }), url, { cases });
  expect(lines[0]).toContain('FAIL page: the response differs only in white space from page-baseline.txt');
});

test('control characters and markup stay text in the log and in the JUnit report', async () => {
  const { url } = await serve((_request, response) =>
    response.writeHead(200, { 'content-type': 'text/plain' }).end('\x1B[2J\0\uFFFF]]></failure>&'),
  );
  const folder = scratchFolder({ "a&'b-baseline.txt": 'plain' });
  const { lines } = await check(folder, url, { cases: [{ name: "a&'b", path: '/' }] });
  const escaped = String.raw`+\u001B[2J\u0000\uFFFF]]></failure>&`;
  expect(lines[0]).toContain(escaped);
  const suite = parseXml(folder.read('junit.xml')).root.children[1];
  expect(suite.attributes).toMatchObject({ tests: '1', failures: '1' });
  expect(suite.children[1].attributes.name).toBe("a&'b");
  expect(suite.text).toContain(escaped);
});

test('a pattern that backtracks without end is stopped, and not tried again', () => {
  const matcher = new Matcher(String, 20);
  const filter = { pattern: /(a+)+b/ };
  expect(() => matcher.applyFilters('a'.repeat(60), [filter])).toThrow('the pattern /(a+)+b/ took over 0.02 s');
  expect(() => matcher.find('ab', filter)).toThrow('took too long in an earlier case');
});

const numbered = (count, line) => Array.from({ length: count }, (_, index) => line(index)).join('\n');

test('a diff is one that patch can apply, wherever the change lies', () => {
  const before = numbered(30_000, (index) => `line ${index}`);
  const after = before.replace('line 25000\n', '').replace('line 29000', 'new\nlines');
  expect(applyPatch(`${before}\n`, `${unifiedDiff(['a', 'b'], before, after)}\n`)).toBe(`${after}\n`);
});

test('a diff of huge texts is short, and shows where they differ', () => {
  const [before, after] = ['old', 'new'].map((word) => numbered(100_000, (index) => `${word} ${index}`));
  const unrelated = unifiedDiff(['a', 'b'], before, after);
  expect(unrelated).toMatch(/\n-old 0\n[^]*\n\+new 0\n[^]*only the start/);
  expect(unrelated.length).toBeLessThan(2000);
  const filler = 'x'.repeat(1e6);
  expect(unifiedDiff(['a', 'b'], `${filler}old${filler}`, `${filler}new${filler}`)).toMatch(
    /\n-\.{3}x{80}oldx{157}\.{3}\n\+\.{3}x{80}newx{157}\.{3}$/,
  );
});

test('for any two texts, the diff applies and a difference in white space is told from others', () => {
  const texts = fc.string({ unit: fc.constantFrom('a', 'b', ' ', '\n', '\n'), maxLength: 12 });
  fc.assert(
    fc.property(texts, texts, texts, (start, a, b) => {
      const [before, after] = [start + a, start + b];
      expect(differOnlyInWhiteSpace(before, after)).toBe(a.replace(/\s/g, '') === b.replace(/\s/g, ''));
      if (a !== b) expect(applyPatch(`${before}\n`, `${unifiedDiff(['a', 'b'], before, after)}\n`)).toBe(`${after}\n`);
    }),
    { numRuns: 500, seed: 1 },
  );
});

test.each([
  ['the secret itself', SECRET, []],
  ['its mask', '***', []],
  ['a filter for the secret', '__FILTERED__', [SECRET]],
  ['a filter for part of it', 'hunter__FILTERED__<horse', [/\d/]],
])('a response with a secret matches a copy that has %s', async (_what, stored, filters) => {
  expect(await compare(`key: ${SECRET}`, 'text/plain', `key: ${stored}`, { filters })).toBe('PASS page');
});
