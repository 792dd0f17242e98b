import { addAbortListener } from 'node:events';
import type { Snapshot } from '../../files/snapshot.js';
import { errorMessage, isMissingFile } from '../../support/errors.js';
import { findEscapingLink } from '../check-paths.js';
import { UnknownFormat } from '../entry.js';
import type { LocalStore } from '../local-store.js';
import type { EntryId, EntryReader, Store, Warn } from '../store.js';
import type { Client } from './client.js';
import { MAX_ENTRY_BYTES, PARALLEL_UPLOADS } from './limits.js';
import type { RemoteSettings } from './settings.js';
import { ServerError } from './protocols.js';

/** The remote cache, for one run. It warns only once, and stops using a server that has failed. */
export class RemoteStore implements Store {
  readonly isRemote = true;
  readonly #downloads = new AbortController();
  readonly #uploads = new AbortController();
  readonly #queue: { id: EntryId; file: string }[] = [];
  readonly #uploaders = new Set<Promise<void>>();
  #client?: Promise<Client>;
  #hasWarned = false;

  constructor(
    private readonly settings: RemoteSettings,
    private readonly local: LocalStore,
    private readonly warn: Warn,
  ) {
    if (!settings.push) this.#uploads.abort();
  }

  get maxBytes(): number {
    return this.#uploads.signal.aborted ? 0 : MAX_ENTRY_BYTES;
  }

  mayHold(): boolean {
    return !this.#downloads.signal.aborted;
  }

  async peek<Result>(id: EntryId): Promise<Partial<Result> | undefined> {
    if (!this.#mayAskFor(id)) return undefined;
    try {
      return (await (await this.#connect()).has(id.key, this.#downloads.signal)) ? {} : undefined;
    } catch (error) {
      return this.#onReadError(id, error);
    }
  }

  async read<Result>(id: EntryId, reader: EntryReader<Result>, signal: AbortSignal): Promise<Result | undefined> {
    if (!this.#mayAskFor(id)) return undefined;
    const cancelled = AbortSignal.any([signal, this.#downloads.signal]);
    let draft = '';
    try {
      draft = this.local.newDraft();
      const found = await (await this.#connect()).download(id.key, draft, cancelled);
      const result = found ? await reader(draft) : undefined;
      // Keep a local copy only now that the whole entry has been checked.
      if (result) this.local.write(id, draft);
      return result;
    } catch (error) {
      signal.throwIfAborted();
      return this.#onReadError(id, error);
    } finally {
      this.local.discard(draft);
    }
  }

  write(id: EntryId, file: string, outputs: Snapshot): string {
    this.local.reinstate(id.key);
    if (this.#uploads.signal.aborted) return file;
    // Other machines would refuse an entry with such a link.
    const escapingLink = findEscapingLink(outputs.files);
    if (escapingLink) this.warn(id.taskName, `its result was not uploaded: ${escapingLink}`);
    else this.#queue.push({ id, file });
    this.#startUploads();
    return file;
  }

  /** Removes it only locally. Neither protocol can delete, and the entry may work on other machines. */
  remove(key: string): void {
    this.local.revoke(key);
  }

  async close(interrupted: AbortSignal): Promise<void> {
    const client = await this.#client?.catch(() => undefined);
    if (!client) return;
    const abortListener = addAbortListener(interrupted, () => this.#uploads.abort());
    client.timeouts.waitsForUploads = true;
    while (this.#uploaders.size > 0) await Promise.all(this.#uploaders);
    abortListener[Symbol.dispose]();
    client.close();
  }

  #mayAskFor({ key }: EntryId): boolean {
    return !this.#downloads.signal.aborted && !this.local.isRevoked(key);
  }

  /** A run with nothing to do never loads the client. */
  #connect(): Promise<Client> {
    return (this.#client ??= import('./client.js').then(({ Client }) => new Client(this.settings, this.local)));
  }

  #startUploads(): void {
    while (this.#uploaders.size < PARALLEL_UPLOADS && !this.#uploads.signal.aborted) {
      const next = this.#queue.shift();
      if (!next) return;
      const uploader = this.#upload(next.id, next.file).finally(() => {
        this.#uploaders.delete(uploader);
        this.#startUploads();
      });
      this.#uploaders.add(uploader);
    }
  }

  async #upload({ key, taskName }: EntryId, file: string): Promise<void> {
    const { signal } = this.#uploads;
    try {
      await (await this.#connect()).upload(key, file, signal);
    } catch (error) {
      // A missing file means that the entry was revoked or evicted while it waited.
      if (signal.aborted || isMissingFile(error)) return;
      if (error instanceof ServerError) {
        // Downloads continue, because the credentials may be read-only.
        this.#uploads.abort();
        this.#warnOnce(undefined, `${this.#describe(error)}. This run uploads nothing more.`);
      } else this.#warnOnce(taskName, `its result was not uploaded: ${errorMessage(error)}`);
    }
  }

  #onReadError({ taskName }: EntryId, error: unknown): undefined {
    if (error instanceof ServerError) {
      this.#downloads.abort();
      this.#uploads.abort();
      this.#warnOnce(undefined, `${this.#describe(error)}. Going on without it.`);
    } else if (!(error instanceof UnknownFormat)) {
      this.#warnOnce(taskName, `its entry in the remote cache cannot be used: ${errorMessage(error)}`);
    }
  }

  #describe(error: ServerError): string {
    return `the remote cache at ${this.settings.url.origin} ${error.message}`;
  }

  #warnOnce(taskName: string | undefined, message: string): void {
    if (!this.#hasWarned) this.warn(taskName, message);
    this.#hasWarned = true;
  }
}
