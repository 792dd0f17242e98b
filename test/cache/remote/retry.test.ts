import { once } from 'node:events';
import { expect, test } from 'vitest';
import { retryDelay } from '../../../src/cache/remote/retry.js';
import { answering, pushing, reading, startCacheServer } from '../support/cache-server.js';
import { Machine } from '../support/machine.js';

const date = 'Sun, 06 Nov 1994 08:49:37 GMT';

test.each([
  [429, '2', 2000],
  [503, 'Sun, 06 Nov 1994 08:49:40 GMT', 3000],
  [503, 'Sunday, 06-Nov-94 08:49:40 GMT', 3000],
  [503, 'Sun Nov  6 08:49:40 1994', 3000],
  [503, 'Sun, 06 Nov 1994 08:00:00 GMT', 0],
  [413, '1', 1000],
  [429, '-1', 500],
  [408, undefined, 500],
  [502, undefined, 500],
  [504, 'soon', 500],
  [500, undefined, undefined],
  [404, '1', undefined],
  [200, '1', undefined],
])('the second %i with Retry-After: %s means a wait of %s ms', (statusCode, asked, delay) => {
  expect(retryDelay({ statusCode, headers: { date, 'retry-after': asked } }, 2)).toBe(delay);
});

test('an upload, a lookup and a download are each tried again, and no sooner than the server asks', async () => {
  const times = [];
  const server = await startCacheServer((request, response) => {
    const count = times.push(performance.now());
    const busy = count === 1 ? answering(429, { 'retry-after': 1 }) : answering(503);
    (count % 2 ? busy : server.serve)(request, response);
  });
  const [writer, reader] = [new Machine(pushing(server.url)), new Machine(reading(server.url))];
  await writer.store();
  await writer.endRun();
  expect([await reader.peek(), await reader.restore(), ...writer.warnings, ...reader.warnings]).toEqual([{}, true]);
  expect(server.methods).toEqual(['PUT', 'PUT', 'HEAD', 'HEAD', 'GET', 'GET']);
  expect(times[1] - times[0]).toBeGreaterThanOrEqual(1000);
});

test.each([
  [0, 4, 'answered 503 Service Unavailable. Going on'],
  [16, 1, 'the run cannot wait 16 s more'],
])('a server that always asks for %i s gets %i requests', async (seconds, count, warning) => {
  const server = await startCacheServer(answering(503, { 'retry-after': seconds }));
  const machine = new Machine(reading(server.url));
  expect([await machine.restore(), await machine.restore(), server.requests.length]).toEqual([false, false, count]);
  expect(machine.warnings).toEqual([expect.stringContaining(warning)]);
});

test('an interruption ends the wait', async () => {
  const server = await startCacheServer(answering(429, { 'retry-after': 14 }));
  const machine = new Machine(reading(server.url));
  const interruption = new AbortController();
  const unpacking = machine.unpack(undefined, interruption.signal).catch(({ message }) => message);
  const [{ socket }] = await once(server.server, 'request');
  await new Promise((resolve) => socket.write('', () => setImmediate(resolve)));
  interruption.abort(new Error('interrupted'));
  expect([await unpacking, machine.warnings]).toEqual(['interrupted', []]);
});
