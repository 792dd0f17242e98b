import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { node, Observation, workspace } from './support.js';

async function listen(port = 0) {
  const server = createServer((socket) => socket.destroy()).listen(port, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  return server.address().port;
}

test.each([
  'net.connect(PORT, "127.0.0.1").on("error", () => {})',
  'new net.Socket().connect("PORT", "127.0.0.1").on("error", () => {})',
  'tls.connect({ host: "127.0.0.1", port: PORT }).on("error", () => {})',
  'http.get("http://127.0.0.1:PORT").on("error", () => {})',
  'http2.connect("http://127.0.0.1:PORT").on("error", () => {})',
  'fetch("http://127.0.0.1:PORT", { signal: AbortSignal.timeout(30000) }).catch(() => {})',
])('%s is seen', async (script) => {
  const port = await listen();
  const { trace } = await workspace().observe(node(script.replace('PORT', port)), { traceFiles: false });
  expect(trace.connections).toEqual([{ host: '127.0.0.1', port }]);
});

test('a connection that fails is seen', async () => {
  const { observe, cwd } = workspace();
  const { trace } = await observe(node('net.connect("none.sock").on("error", () => {})'), { traceFiles: false });
  expect(trace.connections).toEqual([{ path: join(cwd, 'none.sock') }]);
});

test('connections between observed processes are left out, and the listener reports them', async () => {
  const script = `const pipe = net.createServer((socket) => socket.end()).listen('own.sock');
    const server = http.createServer((_, response) => response.end()).listen(0, '127.0.0.1', () => {
      const { port } = server.address();
      console.log(port);
      const client = 'net.connect("own.sock").resume(); http.get("http://127.0.0.1:' + port + '", { agent: false })';
      child_process.execFile(process.execPath, ['-e', client], () => (pipe.close(), server.close()));
    });`;
  const before = Date.now();
  const { result, trace } = await workspace().observe(node(script), { traceFiles: false });
  const port = Number(result.stdout);
  expect(trace).toMatchObject({ connections: [], listened: [port], accepted: [{ localPort: port }] });
  expect(trace.accepted[0].at).toBeGreaterThanOrEqual(before);
});

test('a port that was only tested, and then used by another program, is not their own', async () => {
  const { start } = workspace();
  const observation = await Observation.open({ traceFiles: false });
  const script = `const server = net.createServer().listen(0, '127.0.0.1', () => {
    const { port } = server.address();
    server.close(() => setImmediate(() => console.log(port)));
    process.stdin.resume().on('end', () => net.connect(port, '127.0.0.1').on('error', () => {}));
  });`;
  const { child, done } = start(node(script), { observation });
  const port = await listen(Number((await once(child.stdout, 'data'))[0]));
  child.stdin.end();
  await done;
  expect((await observation.finish()).connections).toEqual([{ host: '127.0.0.1', port }]);
});

test('of many accepted connections, the first and the last are kept', async () => {
  const script = `const server = net.createServer((socket) => socket.end()).listen(0, '127.0.0.1', async () => {
    for (let count = 1; count <= 1600; count++) {
      const socket = net.connect(server.address().port, '127.0.0.1').resume();
      await events.once(socket, 'connect');
      if (count === 1 || count === 1600) console.log(socket.localPort);
      await events.once(socket, 'close');
    }
    server.close();
  });`;
  const { result, trace } = await workspace().observe(node(script), { traceFiles: false });
  expect(trace.accepted.length).toBeLessThanOrEqual(1500);
  expect(`${trace.accepted[0].remotePort}\n${trace.accepted.at(-1).remotePort}\n`).toBe(result.stdout);
});
