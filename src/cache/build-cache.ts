import { rmSync } from 'node:fs';
import { readLogEnd } from '../logs/log-file.js';
import { withOpenFile } from '../files/read-chunks.js';
import type { StateFolder } from '../files/state-folder.js';
import { snapshotAdded, type AddedInputs } from '../files/added-inputs.js';
import { digestOfFiles, type Snapshot } from '../files/snapshot.js';
import type { Selection } from '../files/selection.js';
import { ignoreErrors, errorMessage } from '../support/errors.js';
import { checkPaths, findEscapingLink } from './check-paths.js';
import { readFiles, readManifest, writeEntry } from './entry.js';
import type { LocalStore } from './local-store.js';
import { hasBytes, type EntryFile, type Manifest } from './manifest.js';
import { printableLog } from './printable.js';
import type { EntryReader, Store, Warn } from './store.js';
import { placeFiles, removeAbandonedStages, removeStage, stageFiles } from './unpack.js';

/** An entry that has been fully checked and unpacked to a temporary folder. */
export interface UnpackedEntry {
  files: EntryFile[];
  /** The digest that the restored outputs must have. */
  digest: string;
  added?: AddedInputs;
  /** Returns false if it failed. */
  moveIntoPlace(): boolean;
  discard(): void;
}

/** Where a task's outputs may be. */
interface OutputPlace {
  root: string;
  outputSelection: Selection;
}

export interface Draft {
  commit(): void;
  discard(): void;
}

type Use<Result> = (descriptor: number, manifest: Manifest, added?: AddedInputs) => Promise<Result>;

/** Packs and unpacks results. Any error here becomes a warning and a cache miss. */
export class BuildCache {
  /** The local store comes first. */
  readonly #stores: Store[];
  #hasStaged = false;

  constructor(
    private readonly local: LocalStore,
    remote: Store | undefined,
    private readonly state: StateFolder,
    private readonly warn: Warn,
  ) {
    this.#stores = remote ? [local, remote] : [local];
  }

  /** Returns what is known about an entry without restoring it. It changes nothing. */
  async peek(
    key: string,
    taskName: string,
    files: OutputPlace,
  ): Promise<{ digest?: string; added?: AddedInputs } | undefined> {
    for (const store of this.#stores) {
      const reader = checked(store, key, files, async (descriptor, manifest, added) => {
        await readFiles(descriptor, manifest, (_index, read) => read());
        return { digest: digestOfFiles(manifest.files), added };
      });
      const found = await store.peek({ key, taskName }, reader);
      if (found) return found;
    }
    return undefined;
  }

  /** Returns false only if it is certain that no key has this prefix. */
  mayHold(keyPrefix: string): boolean {
    return this.#stores.some((store) => store.mayHold(keyPrefix));
  }

  async unpack(
    key: string,
    taskName: string,
    files: OutputPlace,
    signal: AbortSignal,
  ): Promise<UnpackedEntry | undefined> {
    const toStage: Use<UnpackedEntry> = async (descriptor, manifest, added) => {
      this.#hasStaged = true;
      const stage = await stageFiles(descriptor, manifest, this.state, signal);
      return {
        files: manifest.files,
        digest: digestOfFiles(manifest.files),
        added,
        moveIntoPlace: () => this.#place(manifest, stage, taskName, files.root),
        discard: () => removeStage(stage),
      };
    };
    for (const store of this.#stores) {
      signal.throwIfAborted();
      const entry = await store.read({ key, taskName }, checked(store, key, files, toStage), signal);
      if (entry) return entry;
    }
    return undefined;
  }

  async pack(
    key: string,
    taskName: string,
    root: string,
    outputs: Snapshot,
    added?: AddedInputs,
  ): Promise<Draft | undefined> {
    const bytes = outputs.files.reduce((total, { content, size }) => total + (hasBytes(content) ? size : 0), 0);
    if (this.#stores.every(({ maxBytes }) => bytes >= maxBytes)) return undefined;
    const id = { key, taskName };
    let draft = '';
    try {
      draft = this.local.newDraft();
      const log = readLogEnd(this.state, taskName);
      const about = { key, log, added: added && { paths: added.paths, digest: added.digest } };
      await withOpenFile(draft, 'wx', (descriptor) => writeEntry(descriptor, root, outputs, about));
    } catch (error) {
      return this.local.giveUp(id, draft, error);
    }
    const commit = (): void => {
      let file: string | undefined = draft;
      for (const store of this.#stores) file &&= store.write(id, file, outputs);
    };
    return { commit, discard: () => this.local.discard(draft) };
  }

  remove(key: string): void {
    for (const store of this.#stores) store.remove(key);
  }

  /** Finishes uploads and trims the cache. If `interrupted` aborts, it stops waiting. */
  async close(interrupted: AbortSignal): Promise<void> {
    // Uploads read from the local store, so that is trimmed last.
    for (const store of this.#stores.toReversed()) await store.close(interrupted);
    if (this.#hasStaged) removeAbandonedStages(this.state);
  }

  #place(manifest: Manifest, stage: string | undefined, taskName: string, root: string): boolean {
    const logFile = this.state.fileFor('logs', taskName, '.log');
    const log = printableLog(manifest.log);
    ignoreErrors(() => (log ? this.state.writeAtomically(logFile, log) : rmSync(logFile, { force: true })));
    try {
      placeFiles(manifest, stage, root);
      return true;
    } catch (error) {
      this.warn(taskName, `its outputs could not be restored: ${errorMessage(error)}`);
      return false;
    }
  }
}

/** Creates a reader that calls `use` only if the entry is valid for this task and its added inputs are unchanged. */
function checked<Result>(store: Store, key: string, files: OutputPlace, use: Use<Result>): EntryReader<Result> {
  return (file) =>
    withOpenFile(file, 'r', async (descriptor) => {
      const manifest = readManifest(descriptor, key);
      checkPaths(manifest.files, files.outputSelection, files.root);
      const escapingLink = store.isRemote && findEscapingLink(manifest.files);
      if (escapingLink) throw new Error(escapingLink);
      const added = manifest.added && (await snapshotAdded(files.root, manifest.added.paths));
      return added?.digest === manifest.added?.digest ? use(descriptor, manifest, added) : undefined;
    });
}
