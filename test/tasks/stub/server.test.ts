import { once } from 'node:events';
import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { planFor } from '../../../tasks/stub/plan.js';
import { createStub } from '../../../tasks/stub/server.js';
import { listen, scratchFolder, serve } from '../baseline/support.js';

async function start(options) {
  const log = [];
  const url = await listen(createStub(JSON.parse(planFor(options)), (line) => log.push(line)));
  const open = (path, options = {}) => request(url, { path, method: 'POST', agent: false, ...options });
  const ask = async (path, body = '', options = {}) => {
    const [response] = await once(open(path, options).end(body), 'response');
    const bytes = await buffer(response);
    return Object.assign(response, { bytes, text: String(bytes), type: response.headers['content-type'] });
  };
  return { log, open, ask };
}

test('the first route whose conditions all hold answers', async () => {
  const folder = scratchFolder({ 'fault.xml': '<fault/>' });
  const { ask, log } = await start({
    routes: [
      { method: 'put', path: '/é', status: 201, json: null, headers: { 'set-cookie': ['a=1', 'b=2'] } },
      { path: '/find?q=a b', body: 'found', headers: { 'content-type': 'x/y' } },
      { path: /^\/soap/g, bodyIncludes: 'bad card', status: 500, file: folder.path('fault.xml') },
      { bodyIncludes: /^\d+$/, body: Uint8Array.of(0, 255) },
    ],
  });
  expect(await ask('/%C3%A9?any=1', '1', { method: 'PUT' })).toMatchObject({
    statusCode: 201,
    text: 'null',
    headers: { 'content-type': 'application/json', 'set-cookie': ['a=1', 'b=2'] },
  });
  expect(await ask('/find?page=2&q=a+b')).toMatchObject({ statusCode: 200, text: 'found', type: 'x/y' });
  expect(await ask('/soap', 'a bad card')).toMatchObject({ text: '<fault/>', type: 'text/xml; charset=utf-8' });
  expect((await ask('/soap', '12')).bytes).toEqual(Buffer.of(0, 255));
  await ask('/%C3%A9');
  const unanswered = await ask('/find?q=c', '<b>what</b>');
  expect(unanswered).toMatchObject({ statusCode: 501, type: 'text/plain; charset=utf-8' });
  expect(unanswered.text).toMatch(/no answer for POST \/find\?q=c\n[^]*<b>what<\/b>/);
  expect(log).toEqual([
    'PUT /%C3%A9?any=1 -> routes[0] (201)',
    'POST /find?page=2&q=a+b -> routes[1] (200)',
    'POST /soap -> routes[2] (500)',
    'POST /soap -> routes[3] (200)',
    'POST /%C3%A9 -> no answer (501)',
    'POST /find?q=c -> no answer (501)',
  ]);
});

test('the longest name in the body picks the file, however the body is encoded', async () => {
  const legacy = Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><é/>', 'latin1');
  const files = { 'get.xml': legacy, 'getRate.v2.json': '2', 'cafe\u0301 au lait.txt': 'milk', '.gitkeep': '' };
  const folder = scratchFolder({ ...files, 'sub/inner.txt': '' });
  const { ask } = await start({ answers: folder.path('.'), routes: [{ path: '/route', body: 'route' }] });
  expect(await ask('/', 'get getRate.v2')).toMatchObject({ text: '2', type: 'application/json' });
  expect(await ask('/', 'getRate')).toMatchObject({ bytes: legacy, type: 'text/xml; charset=ISO-8859-1' });
  expect((await ask('/', 'get', { headers: { 'content-type': 'application/soap+xml' } })).type).toMatch(/soap\+xml/);
  for (const [body, headers] of [
    ['drink=caf%C3%A9+au+lait', { 'content-type': 'application/x-www-form-urlencoded' }],
    [Buffer.from('café au lait', 'utf16le'), { 'content-type': 'text/xml; charset=utf-16' }],
    [gzipSync('café au lait'), { 'content-encoding': 'gzip' }],
  ]) {
    expect((await ask('/', body, { headers })).text).toBe('milk');
  }
  expect((await ask('/route', 'get')).text).toBe('route');
  expect((await ask('/get', '.gitkeep sub inner')).statusCode).toBe(501);
  folder.write('late.txt', 'new');
  expect((await ask('/', 'late')).text).toBe('new');
  folder.write('late.xml', '');
  expect(await ask('/', 'late')).toMatchObject({
    statusCode: 500,
    text: expect.stringContaining('both have the name'),
  });
});

test('forwards the rest intact, but for the headers of one connection', async () => {
  const packed = gzipSync('moved');
  const kept = ['Set-Cookie', 'a=1', 'Location', '/next', 'Set-Cookie', 'b=2', 'Content-Encoding', 'gzip'];
  const real = await serve((_request, response) => {
    response.sendDate = false;
    response.writeHead(302, 'Gone Fishing', [...kept, 'Connection', 'x-hop', 'X-Hop', '1']).end(packed);
  });
  const { ask, log } = await start({ forwardTo: `${real.url.replace('//', '//u:p@')}/v1` });
  const sent = ['X-Twice', 'a', 'x-twice', 'b'];
  const hops = ['Host', 'stub', 'Connection', 'close, X-Own', 'X-Own', '1', 'TE', 'trailers'];
  const options = { method: 'DELETE', headers: [...hops, 'Transfer-Encoding', 'chunked', ...sent] };
  const response = await ask('//a/../b%2f?c=%20+', Buffer.of(255, 0), options);
  expect(response).toMatchObject({ statusCode: 302, statusMessage: 'Gone Fishing', bytes: packed });
  expect(response.rawHeaders).toEqual([...kept, 'Connection', 'close', 'Transfer-Encoding', 'chunked']);
  const added = ['Content-Length', '2', 'Authorization', 'Basic dTpw', 'Connection', 'close'];
  expect(real.requests[0]).toMatchObject({
    method: 'DELETE',
    url: '/v1//a/../b%2f?c=%20+',
    body: Buffer.of(255, 0),
    rawHeaders: ['Host', new URL(real.url).host, ...sent, ...added],
  });
  expect(log).toEqual([`DELETE //a/../b%2f?c=%20+ -> forwarded to ${real.url} (302)`]);

  const other = await serve((_request, response) => response.end());
  await ask(`${other.url}/?as=proxy`);
  expect([real.requests[1].url, other.requests.length]).toEqual(['/v1?as=proxy', 0]);
});

test('outlives a server that hangs up, a client that gives up, and a body that is too large', async () => {
  let hear;
  const heard = new Promise((resolve) => (hear = resolve));
  const real = await serve(({ url }, response) => {
    if (url === '/drop') response.destroy();
    if (url === '/cut') response.write('half', () => response.destroy());
    if (url === '/wait') hear(response);
  });
  const { ask, open } = await start({ forwardTo: real.url, routes: [{ path: '/alive' }] });
  expect(await ask('/drop')).toMatchObject({ statusCode: 502, text: expect.stringContaining(real.url) });
  await expect(ask('/cut')).rejects.toThrow('aborted');
  const waiting = open('/wait').on('error', () => {});
  waiting.end();
  const closed = once(await heard, 'close');
  waiting.destroy();
  await closed;
  expect((await ask('/alive', '', { headers: { 'content-length': 100e6 + 1 } })).statusCode).toBe(413);
  expect((await ask('/alive')).statusCode).toBe(200);
});

test.each([
  [{ answers: 'no/such/folder' }, 'There is no folder no/such/folder.'],
  [{ routes: [{ file: 'no-such-file' }] }, 'There is no file no-such-file.'],
  [{ forwardTo: 'bank.test' }, 'wrong "forwardTo"'],
  [{ port: false }, 'wrong "port"'],
  [{ routes: [{}, { path: 'rates' }] }, 'routes[1] of stub() has a wrong "path"'],
  [{ routes: [{ url: '/' }] }, 'unknown option "url"'],
  [{ routes: [{ body: '', json: 1 }] }, 'both "body" and "json"'],
  [{ routes: [{ body: 'x'.repeat(120_000) }] }, 'Give the large answers as "file".'],
])('refuses wrong options %#', async (options, message) => {
  await expect(start(options)).rejects.toThrow(message);
});

test('answers that were saved on Windows go out as a server would send them', async () => {
  const utf16 = (text) => Buffer.from(`\uFEFF${text}`, 'utf16le');
  const files = {
    'marked.json': '\uFEFF["é"]',
    'wide.json': utf16('["é"]'),
    'note.txt': utf16('é'),
    soap: utf16('<é/>'),
  };
  const { ask } = await start({ answers: scratchFolder({ ...files, 'desktop.ini': '' }).path('.') });
  for (const name of ['marked', 'wide']) expect((await ask('/', name)).text).toBe('["é"]');
  expect(await ask('/', 'note')).toMatchObject({ bytes: files['note.txt'], type: 'text/plain; charset=utf-16' });
  expect(await ask('/', 'soap')).toMatchObject({ bytes: files.soap, type: 'text/xml; charset=utf-16' });
  expect((await ask('/', 'a desktop')).statusCode).toBe(501);
});
