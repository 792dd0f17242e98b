import { once } from 'node:events';
import { createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { waitUntilReady } from '../../src/services/readiness.js';

test('a forwarder that stalls before it drops a connection is not taken for the server', async () => {
  let listening = false;
  const proxy = createServer((socket) => {
    socket.on('error', () => {}).resume();
    if (listening) return void socket.write('hello');
    const stall = setTimeout(() => ((listening = true), socket.end()), 300);
    socket.on('close', () => clearTimeout(stall));
  }).listen(0, '127.0.0.1');
  onTestFinished(() => void proxy.close());
  await once(proxy, 'listening');

  await waitUntilReady({
    ready: {},
    address: { host: '127.0.0.1', port: proxy.address().port, ports: {} },
    signal: new AbortController().signal,
    isUnconfirmed: true,
    progress() {},
    verifyListener: async () => ({ forwarded: true }),
  });
  expect(listening).toBe(true);
});
