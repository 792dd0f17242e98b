import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { expect, onTestFinished, test, vi } from 'vitest';
import { redirectTarget } from '../../../src/cache/remote/http.js';
import { answering, pushing, reading, startCacheServer } from '../support/cache-server.js';
import { entryOf, file, envelopeOf } from '../support/forge.js';
import { KEY, Machine } from '../support/machine.js';

const token = { SLIPWAY_REMOTE_CACHE_TOKEN: 'token' };
const envelope = envelopeOf(entryOf([file('out/a')]));
const authorizations = ({ requests }) => requests.map(({ headers }) => headers.authorization);

function holdTime() {
  vi.useFakeTimers({ toFake: ['setInterval', 'clearInterval'] });
  onTestFinished(() => void vi.useRealTimers());
}

async function roundTrip(url, variables) {
  const [writer, reader] = [new Machine(pushing(url, variables)), new Machine(reading(url, variables))];
  await writer.store();
  await writer.endRun();
  expect([await reader.restore(), ...writer.warnings, ...reader.warnings]).toEqual([true]);
}

test('a server that is down costs one warning, however many tasks ask at once', async () => {
  const server = await startCacheServer();
  await server.stop();
  const machine = new Machine(reading(server.url));
  expect(await Promise.all(Array.from({ length: 20 }, () => machine.restore()))).not.toContain(true);
  expect([machine.warnings, machine.kept]).toEqual([[expect.stringContaining('(connect ECONNREFUSED')], []]);
});

test.each([
  ['never answers', () => {}],
  ['stops in the middle', (_request, response) => response.write(envelope.subarray(0, 100))],
])('a download from a server that %s is given up', async (_what, behave) => {
  const server = await startCacheServer(behave);
  const machine = new Machine(reading(server.url));
  holdTime();
  const restoring = machine.restore();
  const [{ socket }] = await once(server.server, 'request');
  const closed = new Promise((resolve) => socket.on('close', resolve));
  await new Promise(setImmediate);
  vi.advanceTimersByTime(10_000);
  expect([await restoring, machine.kept]).toEqual([false, []]);
  expect(machine.warnings).toEqual([expect.stringMatching(/did not answer in 10 s|stalled/)]);
  await closed;
});

test('an upload that the server does not take is given up', async () => {
  const server = await startCacheServer(() => {});
  const machine = new Machine(pushing(server.url));
  holdTime();
  await Promise.all([machine.store(randomBytes(100_000)), once(server.server, 'request')]);
  vi.advanceTimersByTime(30_000);
  await machine.endRun();
  expect([machine.warnings, machine.kept]).toEqual([[expect.stringContaining('stalled')], [`${KEY}.entry`]]);
});

test('a download that breaks off is a miss', async () => {
  const server = await startCacheServer(({ socket }, response) => {
    response.writeHead(200, { 'content-length': envelope.length }).write(envelope.subarray(0, 100), () => socket.end());
  });
  const machine = new Machine(reading(server.url));
  expect([await machine.restore(), machine.kept]).toEqual([false, []]);
  expect(machine.warnings).toEqual([expect.stringContaining('broke off a download')]);
});

test('an interruption ends a download and the wait for uploads, without a warning', async () => {
  const server = await startCacheServer(() => {});
  const machine = new Machine(pushing(server.url));
  const interruption = new AbortController();
  const unpacking = machine.unpack(KEY, interruption.signal).catch(({ message }) => message);
  await machine.store();
  const closing = machine.cache.close(interruption.signal);
  await expect.poll(() => server.methods.sort()).toEqual(['GET', 'PUT']);
  interruption.abort(new Error('interrupted'));
  expect(await Promise.all([unpacking, closing])).toEqual(['interrupted', undefined]);
  expect([machine.warnings, machine.kept]).toEqual([[], [`${KEY}.entry`]]);
});

test('a request that loses its connection is sent once more', async () => {
  const server = await startCacheServer((request, response) =>
    server.requests.length % 2 ? request.socket.destroy() : server.serve(request, response),
  );
  await roundTrip(server.url, {});
  expect(server.methods).toEqual(['PUT', 'PUT', 'GET', 'GET']);
});

test('redirects are followed, with credentials only on their own origin', async () => {
  const bucket = await startCacheServer();
  const server = await startCacheServer((request, response) => {
    const location = request.url === '/moved' ? `${bucket.url}/object?signature=a%2Fb` : '/moved';
    answering(request.method === 'PUT' ? 307 : 302, { location })(request, response);
  });
  await roundTrip(server.url, token);
  expect(authorizations(server)).toEqual(Array(4).fill('Bearer token'));
  expect(authorizations(bucket)).toEqual([undefined, undefined]);
  expect(bucket.requests[1].url).toBe('/object?signature=a%2Fb');
});

test('no redirect leads from https to http', () => {
  expect(() => redirectTarget(new URL('https://a.test'), 'http://a.test')).toThrow('from https to http');
  expect(redirectTarget(new URL('http://a.test'), 'https://a.test').href).toBe('https://a.test/');
});

test('HTTP_PROXY is used, with its own credentials, except for NO_PROXY', async () => {
  const [server, proxy] = [await startCacheServer(), await startCacheServer()];
  await roundTrip(server.url, { ...token, http_proxy: '', HTTP_PROXY: proxy.url.replace('http://', 'me:pass@') });
  const seen = proxy.requests.map(({ url, headers }) => [url, headers.authorization, headers['proxy-authorization']]);
  expect(seen).toEqual(Array(2).fill([`${server.url}/${KEY}`, 'Bearer token', `Basic ${btoa('me:pass')}`]));
  expect(server.methods).toEqual([]);
  await roundTrip(server.url, { http_proxy: proxy.url, NO_PROXY: 'other.test,127.0.0.1' });
  expect([server.methods, proxy.requests.length]).toEqual([['PUT', 'GET'], 2]);
});

test('a proxy that refuses or is malformed costs one warning, which shows no password', async () => {
  const [server, proxy] = [await startCacheServer(), await startCacheServer(answering(407))];
  for (const [HTTP_PROXY, cause] of [
    [proxy.url.replace('//', '//me:secret@'), '407'],
    ['http://me:secret@', 'HTTP_PROXY or HTTPS_PROXY is not a valid URL'],
  ]) {
    const machine = new Machine(reading(server.url, { HTTP_PROXY }));
    expect([await machine.restore(), machine.warnings]).toEqual([false, [expect.stringContaining(cause)]]);
    expect(machine.warnings[0]).not.toContain('secret');
  }
});
