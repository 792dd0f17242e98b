import { createHmac, randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { digest } from '../../../src/support/digest.js';
import { pushing, reading, startCacheServer } from '../support/cache-server.js';
import { entryOf, file, folder, link, envelopeOf, withByteChanged } from '../support/forge.js';
import { KEY, Machine } from '../support/machine.js';

const signed = { SLIPWAY_REMOTE_CACHE_KEY: 'signing key' };
const sound = entryOf([folder('out'), file('out/a'), link('out/b', 'a')]);

async function pushed(variables, content?) {
  const server = await startCacheServer();
  const writer = new Machine(pushing(server.url, variables));
  await writer.store(content);
  await writer.endRun();
  return { server, envelope: server.stored.get(`/${KEY}`) };
}

/** Gives the warnings for an envelope that must be a miss, and leave no trace. */
async function refusalsOf(envelope, variables = {}, key = KEY) {
  const server = await startCacheServer((_request, response) => response.end(envelope));
  const machine = new Machine(reading(server.url, variables));
  expect([await machine.unpack(key), machine.kept]).toEqual([undefined, []]);
  return machine.warnings;
}

test.each([
  ['text', Buffer.from('the same line\n'.repeat(200_000)), 100_000],
  ['noise', randomBytes(3_000_000), 3_010_000],
])('%s travels signed, with its length, and compressed where that pays', async (_what, content, mostBytes) => {
  const { server, envelope } = await pushed(signed, content);
  expect(envelope.length).toBeLessThan(mostBytes);
  expect(server.requests[0].headers['content-length']).toBe(String(envelope.length));
  for (const machine of [new Machine(reading(server.url, signed)), new Machine(reading(server.url))]) {
    expect([await machine.restore(), machine.warnings]).toEqual([true, []]);
    expect(readFileSync(machine.path('out/a')).equals(content)).toBe(true);
  }
});

test('the signature is an HMAC of the key and the content', async () => {
  const { envelope } = await pushed(signed);
  const end = envelope.indexOf('\n');
  const [format, size, signature] = envelope.toString('latin1', 0, end).split(' ');
  const hmac = createHmac('sha256', 'signing key').update(`${format} ${KEY} ${Number(size)}\n`);
  expect(signature).toBe(hmac.update(envelope.subarray(end + 1)).digest('hex'));
});

test('with a key, only what was signed with it for this very key is unpacked', async () => {
  const { envelope } = await pushed(signed);
  const altered = [expect.stringContaining('it was altered, or signed with another')];
  expect(await refusalsOf(envelopeOf(sound), signed)).toEqual([expect.stringContaining('it is not signed')]);
  expect(await refusalsOf(envelope, { SLIPWAY_REMOTE_CACHE_KEY: 'another' })).toEqual(altered);
  expect(await refusalsOf(envelope, signed, digest('another'))).toEqual(altered);
  expect(await refusalsOf(envelope.subarray(0, -1), signed)).toEqual(altered);
  // In the size, in gzip's own header, and in the content.
  for (const index of [28, 95, 150])
    expect(await refusalsOf(withByteChanged(envelope, index), signed)).toEqual(altered);
});

test('a valid envelope is restored, however it is cut into pieces', async () => {
  const server = await startCacheServer((_request, response) => {
    for (const byte of envelopeOf(sound)) response.write(Buffer.of(byte));
    response.end();
  });
  const machine = new Machine(reading(server.url));
  expect([await machine.restore(), machine.read('out/b')]).toEqual([true, 'text']);
});

test.each([
  ['is empty', '', 'not a Slipway cache entry'],
  ['is something else', 'x'.repeat(1000), 'not a Slipway cache entry'],
  ['is cut short', envelopeOf(sound).subarray(0, -20), 'damaged or cut short'],
  ['is damaged', withByteChanged(envelopeOf(sound), 150), /damaged|more than it says/],
  ['holds a damaged file', envelopeOf(withByteChanged(sound, 0)), 'its copy of out/a is damaged'],
  ['is for another key', envelopeOf(entryOf([], { key: 'other' })), 'another key'],
  ['says that it is too large', envelopeOf(sound, 2e9 + 1), 'more than 2 GB'],
  ['unpacks to more than it says', envelopeOf(Buffer.alloc(2e7), 100_000), 'unpacks to more than it says'],
  ['goes on and on', Buffer.concat([envelopeOf(sound), Buffer.alloc(1e5)]), 'longer than it says'],
  ['holds a path outside', envelopeOf(entryOf([file('out/../a')])), "not one of the task's outputs"],
  ['writes through a link', envelopeOf(entryOf([link('out', '.'), file('out/a')])), 'would write below "out"'],
  ['holds a link to outside', envelopeOf(entryOf([link('out/a', '../.env')])), 'the link "out/a" does not lead'],
])('an envelope that %s is a miss', async (_what, envelope, cause) => {
  expect(await refusalsOf(envelope)).toEqual([expect.stringMatching(cause)]);
});

test('an envelope of another format version is a miss without a warning', async () => {
  expect(await refusalsOf('slipway-parcel-2 anything')).toEqual([]);
});
