import { symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { digest } from '../../../src/support/digest.js';
import { answering, pushing, reading, startCacheServer } from '../support/cache-server.js';
import { KEY, Machine } from '../support/machine.js';

const keys = Array.from({ length: 12 }, (_key, index) => digest(String(index)));

async function serverWithEntry() {
  const server = await startCacheServer();
  const writer = new Machine(pushing(server.url));
  await writer.store();
  await writer.endRun();
  server.requests.length = 0;
  return server;
}

test('a download is kept for the next time, and is not uploaded again', async () => {
  const server = await serverWithEntry();
  const machine = new Machine(pushing(server.url));
  expect([await machine.restore(), await machine.restore(), machine.read('out/a')]).toEqual([true, true, 'made']);
  await machine.endRun();
  expect([server.methods, machine.kept, machine.warnings]).toEqual([['GET'], [`${KEY}.entry`], []]);
});

test('a plan asks whether an entry exists, and writes nothing', async () => {
  const server = await serverWithEntry();
  const machine = new Machine(reading(server.url));
  expect([machine.cache.mayHold('0'), await machine.peek(), await machine.peek(keys[0])]).toEqual([
    true,
    {},
    undefined,
  ]);
  expect([server.methods, machine.kept, machine.warnings]).toEqual([['HEAD', 'HEAD'], [], []]);
});

test('nothing is uploaded without push, or without a commit', async () => {
  const server = await startCacheServer();
  const [reader, writer] = [new Machine(reading(server.url)), new Machine(pushing(server.url))];
  await reader.store();
  (await writer.pack()).discard();
  await Promise.all([reader.endRun(), writer.endRun()]);
  expect(server.methods).toEqual([]);
});

test('a damaged local entry is replaced from the server', async () => {
  const machine = new Machine(reading((await serverWithEntry()).url));
  machine.plant('damaged');
  expect([await machine.restore(), await machine.restore()]).toEqual([true, true]);
  expect(machine.warnings).toHaveLength(1);
});

test('a result is found through an index that the server never overwrites', async () => {
  const server = await startCacheServer();
  server.behave = (request, response) =>
    request.method === 'PUT' && server.stored.has(request.url)
      ? answering(409)(request, response)
      : server.serve(request, response);
  const machineWith = (text, variables) => {
    const machine = new Machine(variables(server.url)).discovering();
    machine.write('a', text);
    return machine;
  };
  for (const [text, files] of [
    ['one', ['a']],
    ['two', ['a', 'b']],
  ]) {
    const writer = machineWith(text, pushing);
    expect(await writer.restore()).toBe(false);
    await writer.storeAfterReading(files, text);
    await writer.endRun();
  }
  for (const text of ['one', 'two']) {
    const reader = machineWith(text, reading);
    expect([await reader.restore(), reader.read('out/a'), reader.warnings]).toEqual([true, text, []]);
  }
});

test('a key that failed here is not restored from the server until it has passed here', async () => {
  const machine = new Machine(reading((await serverWithEntry()).url), { maxBytes: 1000 });
  await machine.cache.remove(machine.request());
  await machine.endRun();
  machine.startRun();
  expect([await machine.peek(), await machine.restore()]).toEqual([undefined, false]);
  await machine.store();
  expect(machine.kept).toEqual([`${KEY}.entry`]);
});

test('uploads go four at a time, and the run ends after the last, even with no room to keep them', async () => {
  const waiting = [];
  const server = await startCacheServer((...exchange) => waiting.push(exchange));
  const machine = new Machine(pushing(server.url), { maxBytes: 0 });
  for (const key of keys) await machine.store('made', key);
  const ending = machine.endRun();
  await expect.poll(() => waiting.length).toBe(4);
  server.behave = undefined;
  for (const exchange of waiting) server.serve(...exchange);
  await ending;
  expect([server.stored.size, machine.kept, machine.warnings]).toEqual([keys.length, [], []]);
});

test('a result with a link that leaves the outputs stays on this machine', async () => {
  const server = await startCacheServer();
  const machine = new Machine(pushing(server.url));
  machine.write('out/a');
  symlinkSync('../src', machine.path('out/link'));
  await machine.store();
  await machine.endRun();
  expect([await machine.restore(), server.methods]).toEqual([true, []]);
  expect(machine.warnings).toEqual([expect.stringContaining('not uploaded: the link "out/link"')]);
});

test('damaged entries cost one warning, other entries still come, and a push mends them', async () => {
  const server = await serverWithEntry();
  for (const key of keys) server.stored.set(`/${key}`, Buffer.from('damaged'));
  const machine = new Machine(pushing(server.url));
  for (const key of keys) expect(await machine.restore(key)).toBe(false);
  expect(await machine.restore()).toBe(true);
  await machine.store('mended', keys[0]);
  await machine.endRun();
  expect(machine.warnings).toHaveLength(1);
  expect(await new Machine(reading(server.url)).restore(keys[0])).toBe(true);
});

test.each([
  ['401', answering(401), 'answered 401 Unauthorized (check the credentials)'],
  ['403', answering(403), 'answered 403 Forbidden (check the credentials)'],
  ['413', answering(413), 'answered 413 Payload Too Large'],
  ['429', answering(429, { 'retry-after': 3600 }), 'answered 429 Too Many Requests'],
  ['500', answering(500, {}, 'secret'), 'answered 500 Internal Server Error'],
  ['a login page', answering(200, { 'content-type': 'text/html' }, '<form>'), 'answered with a web page'],
  ['no HTTP', ({ socket }) => socket.end('nonsense'), 'cannot be reached'],
  ['a hang-up', ({ socket }) => socket.destroy(), 'cannot be reached'],
  ['a loop', answering(302, { location: '/secret' }), 'redirected more than 5 times'],
  ['a redirect to a file', answering(302, { location: 'file:///secret' }), 'redirected to an invalid URL'],
])('a server that answers with %s costs one warning, and is left alone', async (_what, behave, cause) => {
  const server = await startCacheServer(behave);
  const variables = pushing(`${server.url.replace('//', '//user:secret@')}/secret?secret`);
  const [machine, planner] = [new Machine(variables), new Machine(variables)];
  expect([await planner.peek(), planner.cache.mayHold('0')]).toEqual([undefined, false]);
  expect(await machine.restore()).toBe(false);
  const asked = server.requests.length;
  await machine.restore(keys[0]);
  await machine.store();
  await machine.endRun();
  expect([server.requests.length, machine.kept]).toEqual([asked, [`${KEY}.entry`]]);
  for (const { warnings } of [machine, planner]) {
    expect(warnings).toEqual([expect.stringContaining(`the remote cache at ${server.url} ${cause}`)]);
    expect(warnings[0]).not.toContain('secret');
  }
});

test.each([302, 401, 403, 404, 500])('after %i to an upload, a run still downloads', async (status) => {
  const server = await serverWithEntry();
  const refuse = answering(status, { location: '/login' });
  server.behave = (request, response) => (request.method === 'PUT' ? refuse : server.serve)(request, response);
  const machine = new Machine(pushing(server.url));
  await machine.store('made', keys[0]);
  await expect.poll(() => machine.warnings).toHaveLength(1);
  await machine.store('made', keys[1]);
  expect(await machine.restore()).toBe(true);
  await machine.endRun();
  expect(server.methods).toEqual(['PUT', 'GET']);
  expect(machine.warnings).toEqual([expect.stringMatching(`answered ${status} .*uploads nothing more`)]);
});

test('an entry that is too large for the server keeps no other from it', async () => {
  const server = await startCacheServer(answering(413));
  const machine = new Machine(pushing(server.url));
  await machine.store();
  await expect.poll(() => machine.warnings).toEqual([expect.stringContaining('413 Payload Too Large')]);
  server.behave = undefined;
  await machine.store('made', keys[0]);
  await machine.endRun();
  expect([...server.stored.keys()]).toEqual([`/${keys[0]}`]);
});
