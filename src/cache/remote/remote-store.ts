import { addAbortListener, setMaxListeners } from 'node:events';
import type { Snapshot } from '../../files/snapshot.js';
import { errorMessage, isMissingFile } from '../../support/errors.js';
import { findStrayLink } from '../check-paths.js';
import { UnknownFormat } from '../entry.js';
import type { LocalStore } from '../local-store.js';
import type { EntryId, EntryReader, Store, Warn } from '../store.js';
import type { Client } from './client.js';
import { LARGEST_ENTRY, PARALLEL_UPLOADS } from './limits.js';
import type { RemoteSettings } from './settings.js';
import { ServerTrouble } from './trouble.js';

/** The cache on a server, for one run. It warns once, and leaves a server alone that has failed it. */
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
    // Each task that is at work may listen.
    setMaxListeners(0, this.#downloads.signal);
    if (!settings.push) this.#uploads.abort();
  }

  get maxBytes(): number {
    return this.#uploads.signal.aborted ? 0 : LARGEST_ENTRY;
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
    const cancel = new AbortController();
    const listeners = [signal, this.#downloads.signal].map((cause) => addAbortListener(cause, () => cancel.abort()));
    let draft = '';
    try {
      draft = this.local.newDraft();
      const found = await (await this.#connect()).download(id.key, draft, cancel.signal);
      const result = found ? await reader(draft) : undefined;
      // Only now has all of it been checked.
      if (result) this.local.write(id, draft);
      return result;
    } catch (error) {
      signal.throwIfAborted();
      return this.#onReadError(id, error);
    } finally {
      this.local.discard(draft);
      for (const listener of listeners) listener[Symbol.dispose]();
    }
  }

  write(id: EntryId, file: string, outputs: Snapshot): string {
    this.local.reinstate(id.key);
    if (this.#uploads.signal.aborted) return file;
    // No other machine would take it.
    const strayLink = findStrayLink(outputs.files);
    if (strayLink) this.warn(id.taskName, `its result was not uploaded: ${strayLink}`);
    else this.#queue.push({ id, file });
    this.#startUploads();
    return file;
  }

  /** Neither protocol can delete, and one machine's failure need not be another's. */
  remove(key: string): void {
    this.local.revoke(key);
  }

  async close(interrupted: AbortSignal): Promise<void> {
    const client = await this.#client?.catch(() => undefined);
    if (!client) return;
    const abortListener = addAbortListener(interrupted, () => this.#uploads.abort());
    client.patience.waitsForUploads = true;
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
      // The entry has been revoked or trimmed since.
      if (signal.aborted || isMissingFile(error)) return;
      if (error instanceof ServerTrouble) {
        // Credentials that may not write often may read.
        this.#uploads.abort();
        this.#warnOnce(undefined, `${this.#describe(error)}. This run uploads nothing more.`);
      } else this.#warnOnce(taskName, `its result was not uploaded: ${errorMessage(error)}`);
    }
  }

  #onReadError({ taskName }: EntryId, error: unknown): undefined {
    if (error instanceof ServerTrouble) {
      this.#downloads.abort();
      this.#uploads.abort();
      this.#warnOnce(undefined, `${this.#describe(error)}. Going on without it.`);
    } else if (!(error instanceof UnknownFormat)) {
      this.#warnOnce(taskName, `its entry in the remote cache cannot be used: ${errorMessage(error)}`);
    }
  }

  #describe(trouble: ServerTrouble): string {
    return `the remote cache at ${this.settings.url.origin} ${trouble.message}`;
  }

  #warnOnce(taskName: string | undefined, message: string): void {
    if (!this.#hasWarned) this.warn(taskName, message);
    this.#hasWarned = true;
  }
}
