import type { IncomingMessage } from 'node:http';
import { unescape } from 'node:querystring';
import { decompress, encodingOf, readBody } from '../support/http-body.js';
import { decode } from '../support/text.js';
import type { Condition, PlannedRoute } from './plan.js';

/** A request, read to its end. */
export interface StubRequest {
  message: IncomingMessage;
  method: string;
  /** The path and the query, as they were sent. */
  target: string;
  /** The body as it was sent. */
  bytes: Buffer;
  /** The body as text. A form is there twice: as it was sent, and decoded. */
  texts: string[];
}

export function targetOf({ url = '/' }: IncomingMessage): string {
  // A client that uses the stub as a proxy names a host. Nothing is ever sent there.
  return url.replace(/^https?:\/\/[^/?]*\/?/i, '/');
}

export async function readRequest(message: IncomingMessage): Promise<StubRequest> {
  const bytes = await readBody(message);
  const { 'content-type': type = '', 'content-encoding': coding } = message.headers;
  let text: string;
  try {
    const plain = await decompress(bytes, coding);
    text = decode(plain, encodingOf(plain, type) ?? 'utf-8');
  } catch {
    // A request with an unreadable body can still be routed by its path, or forwarded.
    text = bytes.toString('latin1');
  }
  const texts = /x-www-form-urlencoded/i.test(type) ? [text, unescape(text.replaceAll('+', ' '))] : [text];
  return { message, method: message.method ?? 'GET', target: targetOf(message), bytes, texts };
}

export function matches({ method, path, bodyIncludes }: PlannedRoute, received: StubRequest): boolean {
  return (
    (method === undefined || method === received.method) &&
    (path === undefined || pathMatches(path, received.target)) &&
    (bodyIncludes === undefined || received.texts.some((text) => contains(text, bodyIncludes)))
  );
}

function contains(text: string, condition: Condition): boolean {
  if (typeof condition === 'string') return text.includes(condition);
  return new RegExp(condition.source, condition.flags).test(text);
}

function pathMatches(condition: Condition, target: string): boolean {
  const { path, query } = split(target);
  if (typeof condition !== 'string') return contains(path, condition);
  const wanted = split(condition);
  return wanted.path === path && [...wanted.query].every(([name, value]) => query.getAll(name).includes(value));
}

function split(target: string): { path: string; query: URLSearchParams } {
  const [path = ''] = target.split('?', 1);
  return { path: unescape(path), query: new URLSearchParams(target.slice(path.length)) };
}
