import { setMaxListeners } from 'node:events';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import { formatDuration } from '../../support/words.js';
import type { LocalStore } from '../local-store.js';
import { causeOf, Http, statusText, type Request, type Response } from './http.js';
import { NotAnEnvelope, receive, unwrap, wrap, type Envelope } from './envelope.js';
import { MAX_ATTEMPTS } from './limits.js';
import { retryDelay } from './retry.js';
import { Timeouts, type Direction } from './timeouts.js';
import { PROTOCOLS, ServerError } from './protocols.js';
import type { RemoteSettings } from './settings.js';

interface Exchange {
  send: (request: Omit<Request, 'signal'>) => Promise<Response>;
  /** Passes the chunks through, and counts them as progress. */
  metered: (chunks: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;
}

/** The server asked for the request to be sent again later. */
class Busy extends Error {}

/** Downloads and uploads cache entries. Every call has a time limit. */
export class Client {
  readonly timeouts = new Timeouts();
  readonly #http: Http;

  constructor(
    private readonly settings: RemoteSettings,
    private readonly drafts: Pick<LocalStore, 'newDraft' | 'discard'>,
  ) {
    this.#http = new Http(settings);
  }

  has(key: string, signal: AbortSignal): Promise<boolean> {
    return this.#exchange(key, 'down', signal, async ({ send }) => {
      const response = await send({ method: 'HEAD' });
      if (!this.#isHit(response)) return false;
      if (isWebPage(response)) throw webPageError();
      return true;
    });
  }

  /** Returns whether the server has the entry. If so, it is now in `file`. Only its signature has been checked. */
  async download(key: string, file: string, signal: AbortSignal): Promise<boolean> {
    const packed = this.drafts.newDraft();
    try {
      const size = await this.#exchange(key, 'down', signal, async ({ send, metered }) => {
        const response = await send({ method: 'GET' });
        if (!this.#isHit(response)) return undefined;
        const signing = { key, signingKey: this.settings.signingKey };
        return receive(metered(bodyOf(response)), packed, signing).catch((error: unknown) => {
          throw error instanceof NotAnEnvelope && isWebPage(response) ? webPageError() : error;
        });
      });
      if (size !== undefined) await unwrap(packed, size, file, signal);
      return size !== undefined;
    } finally {
      this.drafts.discard(packed);
    }
  }

  async upload(key: string, file: string, signal: AbortSignal): Promise<void> {
    const packed = this.drafts.newDraft();
    const entry = await open(file);
    try {
      await this.#put(key, await wrap(entry, packed, { key, signingKey: this.settings.signingKey }, signal), signal);
    } finally {
      this.drafts.discard(packed);
      await entry.close();
    }
  }

  close(): void {
    this.#http.close();
  }

  #put(key: string, { file, bytes, signature }: Envelope, signal: AbortSignal): Promise<void> {
    const { signatureHeader } = PROTOCOLS[this.settings.protocol];
    const headers: Request['headers'] = { 'content-type': 'application/octet-stream', 'content-length': String(bytes) };
    if (signatureHeader && signature) headers[signatureHeader] = signature;
    async function* content(): AsyncIterable<Buffer> {
      yield* createReadStream(file);
    }
    return this.#exchange(key, 'up', signal, async ({ send, metered }) => {
      const { statusCode } = await send({ method: 'PUT', headers, body: () => metered(content()) });
      if (statusCode === 413) throw new Error(`the server answered ${statusText(413)} to its ${bytes} bytes`);
      // 409 means that the server already has the entry and does not overwrite it.
      if (statusCode >= 300 && statusCode !== 409) throw this.#statusError(statusCode);
    });
  }

  async #exchange<Result>(
    key: string,
    direction: Direction,
    signal: AbortSignal,
    work: (exchange: Exchange) => Promise<Result>,
  ): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      if (this.timeouts.isPaused(direction)) await this.timeouts.waitForResume(direction, signal);
      const checked = (response: Response): Response => {
        const delay = retryDelay(response, attempt);
        if (delay === undefined || attempt === MAX_ATTEMPTS) return response;
        if (this.timeouts.pause(direction, delay)) throw new Busy();
        const status = statusText(response.statusCode);
        throw new ServerError(`answered ${status}, and the run cannot wait ${formatDuration(delay)} more for it`);
      };
      try {
        return await this.#attempt(key, direction, signal, ({ send, metered }) =>
          work({ send: (request) => send(request).then(checked), metered }),
        );
      } catch (error) {
        if (!(error instanceof Busy)) throw error;
      }
    }
  }

  async #attempt<Result>(
    key: string,
    direction: Direction,
    signal: AbortSignal,
    work: (exchange: Exchange) => Promise<Result>,
  ): Promise<Result> {
    const { url, protocol, team } = this.settings;
    const location = PROTOCOLS[protocol].locate(url, key, team);
    const end = new AbortController();
    const stopped = AbortSignal.any([signal, end.signal]);
    // Each redirect adds listeners, and Node would warn about their number.
    setMaxListeners(0, stopped);
    const send: Exchange['send'] = (request) => this.#http.send(location, { ...request, signal: stopped });
    try {
      return await this.timeouts.watch(
        direction,
        (error) => end.abort(error),
        (onProgress) => work({ send, metered: (chunks) => counting(chunks, onProgress) }),
      );
    } catch (error) {
      stopped.throwIfAborted();
      throw error;
    } finally {
      end.abort();
    }
  }

  #isHit({ statusCode }: Response): boolean {
    if (statusCode !== 200 && statusCode !== 404) throw this.#statusError(statusCode);
    return statusCode === 200;
  }

  #statusError(status: number): ServerError {
    const { protocol, team, authorization } = this.settings;
    const isTurborepo = protocol === 'turborepo';
    let hint = '';
    if (status === 401 || status === 403 || (status === 400 && isTurborepo && !authorization)) {
      hint = authorization ? 'check the credentials' : 'set SLIPWAY_REMOTE_CACHE_TOKEN, or put a user in the URL';
    } else if (status === 400 && isTurborepo && !team) hint = 'set SLIPWAY_REMOTE_CACHE_TEAM';
    else if (status === 404 || status === 405) hint = 'check the URL and the protocol';
    return new ServerError(`answered ${statusText(status)}${hint && ` (${hint})`}`);
  }
}

async function* counting(chunks: AsyncIterable<Buffer>, onProgress: (bytes: number) => void): AsyncIterable<Buffer> {
  for await (const chunk of chunks) {
    onProgress(chunk.length);
    yield chunk;
  }
}

async function* bodyOf({ body }: Response): AsyncIterable<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw new ServerError(`broke off a download (${causeOf(error)})`);
  }
}

function isWebPage({ headers }: Response): boolean {
  return /^text\/html/i.test(String(headers['content-type']));
}

function webPageError(): ServerError {
  return new ServerError('answered with a web page, perhaps a login form (check the URL and the credentials)');
}
