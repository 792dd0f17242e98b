import { request as plainRequest, type IncomingMessage, type ServerResponse } from 'node:http';
import { request as secureRequest } from 'node:https';
import { unescape } from 'node:querystring';
import { pipeline } from 'node:stream/promises';
import type { StubRequest } from './request.js';

// These are about one connection, not about the message (RFC 9110, 7.6.1).
const HOP_BY_HOP = [
  'connection',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'trailer',
  'transfer-encoding',
  'upgrade',
];

/** Resolves with the other server's response when its headers arrive. It aborts if the client disconnects. */
export function forward(received: StubRequest, to: URL, response: ServerResponse): Promise<IncomingMessage> {
  const { message, method, target, bytes } = received;
  const headers = ['Host', to.host, ...endToEndHeaders(message, ['host', 'expect', 'content-length'])];
  const hasBody = message.headers['content-length'] ?? message.headers['transfer-encoding'];
  // Without a length, Node would send even an empty POST in chunks.
  if (hasBody || /^(POST|PUT|PATCH)$/.test(method)) headers.push('Content-Length', String(bytes.length));
  if (to.username && !message.headers.authorization) {
    const credentials = Buffer.from(unescape(`${to.username}:${to.password}`));
    headers.push('Authorization', `Basic ${credentials.toString('base64')}`);
  }
  // A request for the stub's own address goes to `forwardTo` itself, with no slash added.
  const path = /^\/(\?|$)/.test(target) ? to.pathname + target.slice(1) : to.pathname.replace(/\/$/, '') + target;
  const query = to.search && (path.includes('?') ? '&' : '?') + to.search.slice(1);
  // Node takes a flat list too, which keeps the order, the spelling and the repeats.
  const options = { method, path: path + query, headers: headers as never, agent: false, maxHeaderSize: 2 ** 18 };
  return new Promise((resolve, reject) => {
    const request = (to.protocol === 'https:' ? secureRequest : plainRequest)(to.origin, options, resolve);
    request.on('error', reject).end(bytes);
    response.once('close', () => request.destroy());
  });
}

/** Passes a response on. If it is cut off, the response to the client is cut off too. */
export async function relay(answer: IncomingMessage, response: ServerResponse): Promise<void> {
  response.sendDate = false;
  response.writeHead(answer.statusCode ?? 502, answer.statusMessage, endToEndHeaders(answer)).flushHeaders();
  await pipeline(answer, response);
}

function endToEndHeaders({ rawHeaders, headers }: IncomingMessage, alsoDropped: string[] = []): string[] {
  const named = headers.connection?.toLowerCase().split(/\s*,\s*/) ?? [];
  const dropped = new Set([...HOP_BY_HOP, ...named, ...alsoDropped]);
  return rawHeaders.filter((_text, index) => !dropped.has(rawHeaders[index - (index % 2)]?.toLowerCase() ?? ''));
}
