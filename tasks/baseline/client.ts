import { request as plainRequest, type IncomingMessage } from 'node:http';
import { CookieJar } from 'tough-cookie';
import { isWholeUrl, withoutCredentials } from '../support/urls.js';
import { decompress, readBody } from '../support/http-body.js';
import type { Request } from './request.js';

const MAX_REDIRECTS = 20;
const REDIRECTS = [301, 302, 303, 307, 308];

export interface Response {
  status: number;
  contentType?: string;
  location?: string;
  /** Decompressed. */
  bytes: Buffer;
  /** Where the last redirect led, if there was one. */
  redirectedTo?: URL;
}

export interface ClientOptions {
  timeout: number;
  insecure?: boolean;
  signal: AbortSignal;
  /** Is called for every request, including those after a redirect. */
  onRequest: (url: URL) => void;
}

/** Sends requests as one browser session would: it keeps cookies and follows redirects. */
export class Client {
  readonly #jar = new CookieJar(undefined, { looseMode: true });

  constructor(private readonly options: ClientOptions) {}

  async send(request: Request, followRedirects: boolean): Promise<Response> {
    const { timeout, signal: cancel } = this.options;
    const over = new AbortController();
    const timer = setTimeout(() => over.abort(), timeout);
    const signal = AbortSignal.any([cancel, over.signal]);
    try {
      for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
        const message = await this.#open(request, signal);
        const { statusCode: status = 0, headers } = message;
        const { location, 'content-type': contentType } = headers;
        if (followRedirects && location !== undefined && REDIRECTS.includes(status)) {
          message.destroy();
          request = redirected(request, status, location);
          continue;
        }
        const sent = request.method === 'HEAD' ? Buffer.alloc(0) : await readBody(message);
        // A body without a length ends when the connection closes, so an abort can look like a normal end.
        signal.throwIfAborted();
        const bytes = await decompress(sent, headers['content-encoding']);
        return { status, contentType, location, bytes, redirectedTo: redirects > 0 ? request.url : undefined };
      }
      throw new Error(`it was redirected more than ${MAX_REDIRECTS} times`);
    } catch (error) {
      cancel.throwIfAborted();
      const cause = over.signal.aborted
        ? `no complete response within ${timeout} ms. If it needs longer, raise "requestTimeout"`
        : describeFailure(error);
      throw new Error(`${request.method} ${withoutCredentials(request.url)}: ${cause}`, { cause: error });
    } finally {
      clearTimeout(timer);
      over.abort();
    }
  }

  async #open({ method, url, headers: given, body }: Request, signal: AbortSignal): Promise<IncomingMessage> {
    this.options.onRequest(url);
    const headers = new Map(given);
    const cookies = [given.get('cookie')?.[1], await this.#jar.getCookieString(url.href)].filter(Boolean).join('; ');
    if (cookies) headers.set('cookie', ['Cookie', cookies]);
    if (body && !headers.has('transfer-encoding')) headers.set('content-length', ['Content-Length', `${body.length}`]);
    const request = url.protocol === 'https:' ? (await import('node:https')).request : plainRequest;
    const message = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = {
        method,
        headers: Object.fromEntries(headers.values()),
        // Use a new connection, because the server may close an idle one just as it is reused.
        agent: false,
        maxHeaderSize: 2 ** 18,
        rejectUnauthorized: !this.options.insecure,
        signal,
      };
      request(url, options, resolve)
        .on('error', reject)
        .on('close', () => reject(new Error('the connection closed without a response')))
        .end(body);
    });
    for (const cookie of message.headers['set-cookie'] ?? []) {
      await this.#jar.setCookie(cookie, url.href, { ignoreError: true });
    }
    return message;
  }
}

function redirected({ method, url: from, headers: given, body }: Request, status: number, location: string): Request {
  // Node reads headers as Latin-1, and browsers read this one as UTF-8.
  const target = location.replace(/[\x80-\xFF]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
  const url = URL.canParse(target, from.href) ? new URL(target, from) : undefined;
  if (!url || !isWholeUrl(url.href)) throw new Error(`it redirects to ${location}, which is not an http or https URL`);
  const headers = new Map(given);
  if (url.origin !== from.origin) for (const name of ['authorization', 'cookie', 'host']) headers.delete(name);
  else if (!url.username) Object.assign(url, { username: from.username, password: from.password });
  const becomesGet = status === 303 ? method !== 'HEAD' : status < 303 && method === 'POST';
  if (!becomesGet) return { method, url, headers, body };
  for (const name of given.keys()) if (/^content-|^transfer-encoding$/.test(name)) headers.delete(name);
  return { method: 'GET', url, headers };
}

function describeFailure(error: unknown): string {
  const { message, code = '' } = error as NodeJS.ErrnoException;
  if (code === 'ECONNREFUSED') return 'the connection was refused';
  if (code === 'ECONNRESET') return 'the connection closed before the response was complete';
  return /CERT|SIGNATURE/.test(code) ? `${message}. To accept any certificate, set "insecure"` : message || code;
}
