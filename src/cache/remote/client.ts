import { addAbortListener, setMaxListeners } from 'node:events';
import { createReadStream } from 'node:fs';
import { open } from 'node:fs/promises';
import type { LocalStore } from '../local-store.js';
import { causeOf, Http, statusText, type Request, type Response } from './http.js';
import { NotAParcel, receive, unwrap, wrap, type Parcel } from './parcel.js';
import { Patience, type Direction } from './patience.js';
import { PROTOCOLS } from './protocols.js';
import type { RemoteSettings } from './settings.js';
import { ServerTrouble } from './trouble.js';

interface Exchange {
  send: (request: Omit<Request, 'signal'>) => Promise<Response>;
  /** The same chunks, which now count as progress. */
  metered: (chunks: AsyncIterable<Buffer>) => AsyncIterable<Buffer>;
}

/** Moves entries between files and the server. Every call ends in bounded time. */
export class Client {
  readonly patience = new Patience();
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
      if (isWebPage(response)) throw webPageTrouble();
      return true;
    });
  }

  /** Gives whether there is such an entry. If so it is now in `file`, with only its signature checked. */
  async download(key: string, file: string, signal: AbortSignal): Promise<boolean> {
    const packed = this.drafts.newDraft();
    try {
      const size = await this.#exchange(key, 'down', signal, async ({ send, metered }) => {
        const response = await send({ method: 'GET' });
        if (!this.#isHit(response)) return undefined;
        const seal = { key, signingKey: this.settings.signingKey };
        return receive(metered(bodyOf(response)), packed, seal).catch((error: unknown) => {
          throw error instanceof NotAParcel && isWebPage(response) ? webPageTrouble() : error;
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

  #put(key: string, { file, bytes, signature }: Parcel, signal: AbortSignal): Promise<void> {
    const { signatureHeader } = PROTOCOLS[this.settings.protocol];
    const headers: Request['headers'] = { 'content-type': 'application/octet-stream', 'content-length': String(bytes) };
    if (signatureHeader && signature) headers[signatureHeader] = signature;
    async function* content(): AsyncIterable<Buffer> {
      yield* createReadStream(file);
    }
    return this.#exchange(key, 'up', signal, async ({ send, metered }) => {
      const { statusCode } = await send({ method: 'PUT', headers, body: () => metered(content()) });
      if (statusCode === 413) throw new Error(`the server answered ${statusText(413)} to its ${bytes} bytes`);
      // A server that never overwrites says so with 409, and the entry is there all the same.
      if (statusCode >= 300 && statusCode !== 409) throw this.#refusal(statusCode);
    });
  }

  async #exchange<Result>(
    key: string,
    direction: Direction,
    signal: AbortSignal,
    work: (exchange: Exchange) => Promise<Result>,
  ): Promise<Result> {
    const { url, protocol, team } = this.settings;
    const location = PROTOCOLS[protocol].locate(url, key, team);
    const end = new AbortController();
    // Each redirect adds some, and Node would print a warning.
    setMaxListeners(0, end.signal);
    const abortListener = addAbortListener(signal, () => end.abort(signal.reason));
    const send: Exchange['send'] = (request) => this.#http.send(location, { ...request, signal: end.signal });
    try {
      return await this.patience.watch(
        direction,
        (trouble) => end.abort(trouble),
        (moved) => work({ send, metered: (chunks) => counting(chunks, moved) }),
      );
    } catch (error) {
      end.signal.throwIfAborted();
      throw error;
    } finally {
      abortListener[Symbol.dispose]();
      end.abort();
    }
  }

  #isHit({ statusCode }: Response): boolean {
    if (statusCode !== 200 && statusCode !== 404) throw this.#refusal(statusCode);
    return statusCode === 200;
  }

  #refusal(status: number): ServerTrouble {
    const { protocol, team, authorization } = this.settings;
    const isTurborepo = protocol === 'turborepo';
    let hint = '';
    if (status === 401 || status === 403 || (status === 400 && isTurborepo && !authorization)) {
      hint = authorization ? 'check the credentials' : 'set SLIPWAY_REMOTE_CACHE_TOKEN, or put a user in the URL';
    } else if (status === 400 && isTurborepo && !team) hint = 'set SLIPWAY_REMOTE_CACHE_TEAM';
    else if (status === 404 || status === 405) hint = 'check the URL and the protocol';
    return new ServerTrouble(`answered ${statusText(status)}${hint && ` (${hint})`}`);
  }
}

async function* counting(chunks: AsyncIterable<Buffer>, moved: (bytes: number) => void): AsyncIterable<Buffer> {
  for await (const chunk of chunks) {
    moved(chunk.length);
    yield chunk;
  }
}

async function* bodyOf({ body }: Response): AsyncIterable<Buffer> {
  try {
    yield* body;
  } catch (error) {
    throw new ServerTrouble(`broke off a download (${causeOf(error)})`);
  }
}

function isWebPage({ headers }: Response): boolean {
  return /^text\/html/i.test(String(headers['content-type']));
}

function webPageTrouble(): ServerTrouble {
  return new ServerTrouble('answered with a web page, perhaps a login form (check the URL and the credentials)');
}
