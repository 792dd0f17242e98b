import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, statSync, unlinkSync, utimesSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { SHELL_FOLDER } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import { ignoreErrors, errorMessage, isMissingFile } from '../support/errors.js';
import { renameFile } from '../support/rename.js';
import { UnknownFormat } from './entry.js';
import type { EntryId, EntryReader, Store, Warn } from './store.js';
import { DAY, namesMatching, sweep } from '../files/sweep.js';

// The folder may contain other files, which are never touched.
const ENTRY_NAME = /^[0-9a-f]{64}\.entry$/;
const REVOCATION_NAME = /^[0-9a-f]{64}\.revoked$/;
const DRAFT_NAME = /^[0-9a-f-]{36}\.draft$/;

/** The cache on this machine. Each entry is one file, which is written atomically. */
export class LocalStore implements Store {
  readonly isRemote = false;
  readonly folder: string;
  #wasWrittenTo = false;
  #writeFailed = false;
  /** Cached, because a dry run asks once for every task. */
  #listing?: string[];

  constructor(
    private readonly state: StateFolder,
    readonly maxBytes: number,
    private readonly warn: Warn,
    private readonly sharedFolder?: string,
  ) {
    this.folder = sharedFolder ? resolve(SHELL_FOLDER, sharedFolder) : state.area('cache');
  }

  mayHold(keyPrefix: string): boolean {
    return (this.#listing ??= namesMatching(this.folder, ENTRY_NAME)).some((name) => name.startsWith(keyPrefix));
  }

  async peek<Result>(id: EntryId, reader: EntryReader<Result>, signal?: AbortSignal): Promise<Result | undefined> {
    const file = this.#fileOf(id.key);
    try {
      return existsSync(file) ? await reader(file) : undefined;
    } catch (error) {
      signal?.throwIfAborted();
      const expected = error instanceof UnknownFormat || isMissingFile(error);
      if (!expected) this.warn(id.taskName, `its cache entry cannot be used: ${errorMessage(error)}`);
      return undefined;
    }
  }

  async read<Result>(id: EntryId, reader: EntryReader<Result>, signal: AbortSignal): Promise<Result | undefined> {
    const result = await this.peek(id, reader, signal);
    if (result) this.#markUsed(id.key);
    return result;
  }

  /** A path for a file that is not an entry yet. */
  newDraft(): string {
    this.#makeFolder();
    return `${this.folder}/${randomUUID()}.draft`;
  }

  discard(draft: string): void {
    ignoreErrors(() => unlinkSync(draft));
  }

  /** Discards a draft that could not be written. */
  giveUp({ taskName }: EntryId, draft: string, error: unknown): undefined {
    this.discard(draft);
    // Warn only once, because a full disk fails every write.
    if (!this.#writeFailed) this.warn(taskName, `its result could not be cached: ${errorMessage(error)}`);
    this.#writeFailed = true;
  }

  write(id: EntryId, draft: string): string | undefined {
    try {
      renameFile(draft, this.#fileOf(id.key));
    } catch (error) {
      return this.giveUp(id, draft, error);
    }
    this.#listing = undefined;
    return this.#fileOf(id.key);
  }

  remove(key: string): void {
    ignoreErrors(() => unlinkSync(this.#fileOf(key)));
  }

  /** Records that a task failed here with this key, so that a remote entry for it is not used. */
  revoke(key: string): void {
    ignoreErrors(() => {
      this.#makeFolder();
      writeFileSync(this.#fileOf(key, 'revoked'), '');
    });
  }

  isRevoked(key: string): boolean {
    return existsSync(this.#fileOf(key, 'revoked'));
  }

  reinstate(key: string): void {
    if (this.isRevoked(key)) ignoreErrors(() => unlinkSync(this.#fileOf(key, 'revoked')));
  }

  /** Removes the least recently used entries until the rest fit, and the drafts of runs that were killed. */
  close(): void {
    if (!this.#wasWrittenTo) return;
    sweep(this.folder, DRAFT_NAME, DAY);
    sweep(this.folder, REVOCATION_NAME, 30 * DAY);
    const entries = namesMatching(this.folder, ENTRY_NAME).flatMap((name) => {
      const file = `${this.folder}/${name}`;
      const stats = ignoreErrors(() => statSync(file));
      return stats ? [{ file, size: stats.size, usedAt: stats.mtimeMs }] : [];
    });
    let total = 0;
    for (const { file, size } of entries.sort((a, b) => b.usedAt - a.usedAt)) {
      // An entry that is larger than the limit must not evict the others.
      if (size <= this.maxBytes) total += size;
      if (size > this.maxBytes || total > this.maxBytes) ignoreErrors(() => unlinkSync(file));
    }
  }

  #makeFolder(): void {
    if (this.#wasWrittenTo && existsSync(this.folder)) return;
    if (this.sharedFolder) mkdirSync(this.folder, { recursive: true });
    else this.state.makeFolder(this.folder);
    this.#wasWrittenTo = true;
  }

  #markUsed(key: string): void {
    ignoreErrors(() => utimesSync(this.#fileOf(key), new Date(), new Date()));
  }

  #fileOf(key: string, kind: 'entry' | 'revoked' = 'entry'): string {
    return `${this.folder}/${key}.${kind}`;
  }
}
