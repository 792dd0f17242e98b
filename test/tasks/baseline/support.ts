import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { placeholder } from '../../../src/define/late-values.js';
import { runSuite } from '../../../tasks/baseline/run-suite.js';
import { typedCases } from '../../../tasks/baseline/typed-cases.js';

export const SECRET = 'hunter2<horse';
export const APP_URL = placeholder(0, 'url');

/** Has a server listen until the test ends, and gives its URL. */
export async function listen(server, scheme = 'http') {
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

/** A server that keeps each request, with its `body`. */
export async function serve(answer) {
  const requests = [];
  const server = createServer(async (request, response) => {
    requests.push(Object.assign(request, { body: await buffer(request) }));
    answer(request, response);
  });
  return { requests, url: await listen(server) };
}

export function scratchFolder(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'slipway-test-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  const path = (name) => join(folder, name);
  const write = (name, content) => {
    mkdirSync(dirname(path(name)), { recursive: true });
    writeFileSync(path(name), content);
  };
  for (const [name, content] of Object.entries(files)) write(name, content);
  return { path, write, read: (name) => readFileSync(path(name), 'utf8'), has: (name) => existsSync(path(name)) };
}

/** Runs a suite as its task would, with the server at `url` as the service behind APP_URL. */
export async function check(folder, url, { cases, args = [], signal = new AbortController().signal, ...options }) {
  const lines = [];
  const unrecorded = [];
  const ctx = {
    name: 'suite',
    cwd: folder.path('.'),
    args,
    signal,
    log: (text) => lines.push(text.replaceAll(/\S*slipway-test-\w+\//g, '')),
    resolve: (text) => text.replaceAll(APP_URL, url),
    mask: (text) => text.replaceAll(SECRET, '***'),
    addInputs() {},
    doNotRecord: (reason) => unrecorded.push(reason),
  };
  const places = {
    copies: folder.path('.'),
    received: folder.path('received'),
    replaced: folder.path('replaced'),
    junit: folder.path('junit.xml'),
  };
  const suite = { url: APP_URL, ...options, cases: typeof cases === 'string' ? cases : typedCases(cases) };
  const error = await runSuite(suite, places, ctx).catch((thrown) => thrown.message);
  return { lines, unrecorded, error };
}
