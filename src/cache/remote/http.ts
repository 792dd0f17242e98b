import { STATUS_CODES } from 'node:http';
import { Readable } from 'node:stream';
import { EnvHttpProxyAgent, type Dispatcher } from 'undici';
import { ignoreErrors, errorCode, errorMessage } from '../../support/errors.js';
import { unlessAborted } from '../../support/time.js';
import { VERSION } from '../../support/version.js';
import { MAX_REDIRECTS } from './limits.js';
import type { RemoteSettings } from './settings.js';
import { ServerError } from './protocols.js';

// A server may close an idle connection just as it is used again.
const LOST_CONNECTION = new Set(['UND_ERR_SOCKET', 'ECONNRESET', 'EPIPE']);

export interface Request {
  method: 'GET' | 'HEAD' | 'PUT';
  headers?: Record<string, string>;
  /** Called again each time the request is sent. */
  body?: () => AsyncIterable<Buffer>;
  /** Abort it once the response is handled. That frees the connection even if the body was not read. */
  signal: AbortSignal;
}

export type Response = Dispatcher.ResponseData;

/** Sends requests to one server. It uses the proxy settings and follows redirects. */
export class Http {
  #agent?: EnvHttpProxyAgent;

  constructor(private readonly settings: RemoteSettings) {}

  async send(start: URL, request: Request): Promise<Response> {
    // After any other redirect, a client must switch to GET, which would upload nothing.
    const followed = request.method === 'PUT' ? [307, 308] : [301, 302, 303, 307, 308];
    let url = start;
    let isSameOrigin = true;
    for (let redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const response = await this.#sendTwiceAtMost(url, request, isSameOrigin);
      if (!followed.includes(response.statusCode)) return response;
      url = redirectTarget(url, response.headers.location);
      // After a redirect to another origin, the credentials are never sent again, not even to the first origin.
      isSameOrigin &&= url.origin === start.origin;
    }
    throw new ServerError(`redirected more than ${MAX_REDIRECTS} times`);
  }

  close(): void {
    this.#agent?.destroy().catch(() => {});
  }

  async #sendTwiceAtMost(
    url: URL,
    { method, headers, body, signal }: Request,
    isSameOrigin: boolean,
  ): Promise<Response> {
    const agent = (this.#agent ??= agentFor(this.settings.proxy));
    const authorization = isSameOrigin ? this.settings.authorization : undefined;
    const send = async (): Promise<Response> => {
      const response = await agent.request({
        origin: url.origin,
        path: url.pathname + url.search,
        method,
        headers: { ...headers, authorization, 'user-agent': `slipway/${VERSION}`, 'accept-encoding': 'identity' },
        body: body && Readable.from(body(), { objectMode: false }),
        signal,
      });
      // An unread body emits an error when the signal aborts.
      response.body.on('error', () => {});
      return response;
    };
    const sendAgain = (error: unknown): Promise<Response> => {
      if (signal.aborted || !LOST_CONNECTION.has(errorCode(error) ?? '')) throw error;
      return send();
    };
    try {
      // undici notices an abort only after it has connected.
      return await unlessAborted(send().catch(sendAgain), signal);
    } catch (error) {
      signal.throwIfAborted();
      throw new ServerError(`cannot be reached (${causeOf(error)})`);
    }
  }
}

export function statusText(status: number): string {
  return `${status} ${STATUS_CODES[status] ?? ''}`.trim();
}

export function causeOf(error: unknown): string {
  // The error for a host with several addresses has no message, and OpenSSL's messages are unreadable.
  const code = errorCode(error);
  return code && (error instanceof AggregateError || code.startsWith('ERR_SSL')) ? code : errorMessage(error);
}

export function redirectTarget(from: URL, location: string | string[] | undefined): URL {
  const url = typeof location === 'string' ? ignoreErrors(() => new URL(location, from)) : undefined;
  if (url && (url.protocol === 'https:' || url.protocol === from.protocol)) return url;
  throw new ServerError(url?.protocol === 'http:' ? 'redirected from https to http' : 'redirected to an invalid URL');
}

function agentFor({ http, https, exceptions = '' }: RemoteSettings['proxy']): EnvHttpProxyAgent {
  const withScheme = (proxy = ''): string => (proxy === '' || proxy.includes('://') ? proxy : `http://${proxy}`);
  try {
    return new EnvHttpProxyAgent({
      httpProxy: withScheme(http),
      httpsProxy: withScheme(https),
      noProxy: exceptions,
      // Many proxies allow tunnels only for https.
      proxyTunnel: false,
      headersTimeout: 0,
      bodyTimeout: 0,
    });
  } catch {
    throw new ServerError('cannot be reached, because HTTP_PROXY or HTTPS_PROXY is not a valid URL');
  }
}
