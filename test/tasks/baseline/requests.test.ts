import { execFileSync } from 'node:child_process';
import { createServer } from 'node:https';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { findProgram, requires } from '../../../integration-test/cli/support/requirements.js';
import { APP_URL, check, listen, scratchFolder, serve } from './support.js';

const update = { args: ['--update'] };
const casesAt = (...names) => names.map((name) => ({ name, path: `/${name}` }));

test('sends each kind of request, with late values filled in before they are encoded', async () => {
  const { url, requests } = await serve((_request, response) => response.end());
  const { error } = await check(scratchFolder(), url, {
    ...update,
    url: `${APP_URL}/shop`,
    cases: [
      { name: 'query', path: 'find?a=b%20c', query: { q: ['é&', 2], none: undefined, back: APP_URL } },
      { name: 'form', path: '/login', form: { user: 'a b+' }, auth: { username: 'é', password: 'p:w' } },
      { name: 'get form', path: '?x=1', method: 'get', form: { y: true } },
      { name: 'json', path: '//twice', method: 'DELETE', json: { at: new Date(0) }, auth: { bearer: 't' } },
      { name: 'soap', path: `${APP_URL}/soap`, body: '<a>é</a>', headers: { SOAPAction: '"go"' } },
      { name: 'bytes', path: '', body: Uint8Array.of(0, 255), headers: { 'content-TYPE': 'x/y' } },
    ],
  });
  expect(error).toBeUndefined();
  const form = 'application/x-www-form-urlencoded; charset=UTF-8';
  expect(requests.map(({ method, url, headers, body }) => [method, url, headers['content-type'], body])).toEqual([
    ['GET', `/shop/find?a=b%20c&q=%C3%A9%26&q=2&back=${encodeURIComponent(url)}`, undefined, Buffer.of()],
    ['POST', '/shop/login', form, Buffer.from('user=a+b%2B')],
    ['GET', '/shop?x=1&y=true', undefined, Buffer.of()],
    ['DELETE', '/shop//twice', 'application/json', Buffer.from('{"at":"1970-01-01T00:00:00.000Z"}')],
    ['POST', '/soap', 'text/xml; charset=utf-8', Buffer.from('<a>é</a>')],
    ['POST', '/shop', 'x/y', Buffer.of(0, 255)],
  ]);
  expect([1, 3].map((index) => requests[index].headers.authorization)).toEqual(['Basic w6k6cDp3', 'Bearer t']);
  expect(requests[4].headers.soapaction).toBe('"go"');
});

test('carries cookies through redirects and on to later cases, by their paths, until they expire', async () => {
  const { url, requests } = await serve(({ url }, response) => {
    if (url === '/login') response.writeHead(302, { location: 'home', 'set-cookie': ['id=7', 'a=1; Path=/admin'] });
    if (url === '/logout') response.setHeader('set-cookie', 'id=; Max-Age=0');
    response.end();
  });
  const admin = { name: 'admin', path: '/admin', headers: { Cookie: 'own=1' } };
  const cases = [{ name: 'login', path: '/login', form: { a: 1 } }, admin, ...casesAt('logout', 'after')];
  await check(scratchFolder(), url, { ...update, cases });
  expect(requests.map(({ method, url, headers, body }) => `${method} ${url} ${headers.cookie} ${body}`)).toEqual([
    'POST /login undefined a=1',
    'GET /home id=7 ',
    'GET /admin own=1; a=1; id=7 ',
    'GET /logout id=7 ',
    'GET /after undefined ',
  ]);
});

test('keeps credentials from another origin, and does not let a run that went there count', async () => {
  const outside = await serve((_request, response) => response.end('there'));
  const { url } = await serve((_request, response) => response.writeHead(307, { location: outside.url }).end());
  const folder = scratchFolder({ 'go-baseline.txt': 'there', 'stay-baseline.txt': `Location: ${outside.url}` });
  expect(await check(folder, url, { cases: [{ name: 'stay', path: '/', status: 307 }] })).toEqual({
    lines: ['PASS stay'],
    unrecorded: [],
  });
  expect(await check(folder, url, { cases: [{ name: 'go', path: '/', body: 'kept', auth: { bearer: 't' } }] })).toEqual(
    {
      lines: ['PASS go'],
      unrecorded: [expect.stringContaining(outside.url)],
    },
  );
  expect(outside.requests.map(({ method, headers, body }) => [method, headers.authorization, `${body}`])).toEqual([
    ['POST', undefined, 'kept'],
  ]);
});

test('decompresses responses', async () => {
  const packed = { gzip: gzipSync, br: brotliCompressSync, deflate: deflateSync, raw: deflateRawSync };
  const { url } = await serve(({ url }, response) => {
    const name = url.slice(1);
    response.writeHead(200, { 'content-encoding': name === 'raw' ? 'deflate' : name }).end(packed[name]('text'));
  });
  const names = Object.keys(packed);
  const folder = scratchFolder(Object.fromEntries(names.map((name) => [`${name}-baseline.txt`, 'text'])));
  expect((await check(folder, url, { cases: casesAt(...names) })).lines).toEqual(names.map((name) => `PASS ${name}`));
});

test('fails a case whose response is too large, broken or endless, and goes on to the next', async () => {
  const megabyte = Buffer.alloc(1e6);
  const answers = {
    announced: (response) => response.writeHead(200, { 'content-length': 100e6 + 1 }).flushHeaders(),
    endless: (response) => response.on('drain', () => response.write(megabyte)).write(megabyte),
    bomb: (response) =>
      response.writeHead(200, { 'content-encoding': 'gzip' }).end(Buffer.concat(Array(101).fill(gzipSync(megabyte)))),
    corrupt: (response) => response.writeHead(200, { 'content-encoding': 'gzip' }).end('plain text'),
    cut: (response) => response.write('half', () => response.destroy()),
    loop: (response) => response.writeHead(302, { location: '/loop' }).end(),
    file: (response) => response.writeHead(302, { location: 'file:///notes.txt' }).end(),
    fine: (response) => response.end(),
  };
  const { url } = await serve(({ url }, response) => answers[url.slice(1)](response));
  const folder = scratchFolder();
  const { lines } = await check(folder, url, { ...update, cases: casesAt(...Object.keys(answers)) });
  expect(lines.map((line) => line.replace(/GET http:\S+ /, ''))).toEqual([
    'FAIL announced: its body is over 100 MB',
    'FAIL endless: its body is over 100 MB',
    'FAIL bomb: its body is over 100 MB',
    'FAIL corrupt: its body is not valid gzip: incorrect header check',
    'FAIL cut: the connection closed before the response was complete',
    'FAIL loop: it was redirected more than 20 times',
    'FAIL file: it redirects to file:///notes.txt, which is not an http or https URL',
    'NEW fine: wrote fine-baseline.txt',
  ]);
  expect(folder.has('cut-baseline.txt')).toBe(false);
});

test('times out on silence, and on a body that never ends, without showing a password', async () => {
  const { url } = await serve((request, response) => {
    if (request.url === '/slow') response.write('start');
    if (request.url === '/unframed') request.socket.write('HTTP/1.0 200 OK\r\n\r\nstart');
  });
  const names = ['silent', 'slow', 'unframed'];
  const options = { url: url.replace('//', '//user:secret@'), requestTimeout: 50, cases: casesAt(...names) };
  expect((await check(scratchFolder(), url, options)).lines).toEqual(
    names.map((name) => expect.stringContaining(`FAIL ${name}: GET ${url}/${name}: no complete response within 50 ms`)),
  );
});

test('stops at once when the task is cancelled', async () => {
  const cancel = new AbortController();
  const { url, requests } = await serve(() => cancel.abort(new Error('cancelled')));
  const result = await check(scratchFolder(), url, { signal: cancel.signal, cases: casesAt('one', 'two') });
  expect([result.error, result.lines, requests.length]).toEqual(['cancelled', [], 1]);
});

describe('with a self-signed certificate', () => {
  requires(findProgram('openssl'), 'openssl is not installed');

  test('it takes "insecure"', async () => {
    const folder = scratchFolder({ 'page-baseline.txt': 'safe' });
    const command = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=a -keyout key -out cert';
    execFileSync('openssl', command.split(' '), { cwd: folder.path('.'), stdio: 'pipe' });
    const identity = { key: folder.read('key'), cert: folder.read('cert') };
    const server = createServer(identity, (_request, response) => response.end('safe'));
    const url = await listen(server, 'https');
    expect((await check(folder, url, { cases: casesAt('page') })).lines[0]).toMatch(/certificate.*set "insecure"/);
    expect((await check(folder, url, { cases: casesAt('page'), insecure: true })).lines).toEqual(['PASS page']);
  });
});
