import { rmSync } from 'node:fs';
import { withOpenFile } from '../files/read-chunks.js';
import { digestOfFiles, type Snapshot } from '../files/snapshot.js';
import type { StateFolder } from '../files/state-folder.js';
import { readLogEnd } from '../logs/log-file.js';
import { digest } from '../support/digest.js';
import { errorMessage, ignoreErrors } from '../support/errors.js';
import { checkPaths, findEscapingLink, type OutputPlace } from './check-paths.js';
import { readFiles, readManifest, writeEntry } from './entry.js';
import type { LocalStore } from './local-store.js';
import { hasBytes, type EntryFile, type InputList, type Manifest } from './manifest.js';
import { printableLog } from './printable.js';
import type { EntryId, EntryReader, Store, Warn } from './store.js';
import { placeFiles, removeAbandonedStages, removeStage, stageFiles, type Stage } from './unpack.js';

const MAX_LISTS = 8;
const MAX_LISTED_INPUTS = 200_000;
const NO_FILES: Snapshot = { files: [], digest: '' };

/** An input list with a digest of the values that its inputs have now. */
interface Evaluated {
  list: InputList;
  digest: string;
}

/** Which result is wanted. */
export interface CacheRequest<Inputs extends Evaluated = Evaluated> extends EntryId, OutputPlace {
  /** Missing if the task cannot find inputs while it runs. */
  evaluate?: (list: InputList) => Promise<Inputs>;
}

/** An entry that has been fully checked and unpacked to a temporary folder. */
export interface UnpackedEntry {
  files: EntryFile[];
  /** The digest that the restored outputs must have. */
  digest: string;
  /** Returns nothing if it failed, and otherwise the files that need not be hashed again. */
  moveIntoPlace(): Snapshot | undefined;
  discard(): void;
}

export interface Draft {
  commit(): void;
  discard(): void;
}

type Use<Result> = (descriptor: number, manifest: Manifest) => Promise<Result>;
type Ask<Result> = (store: Store, key: string) => Promise<Result | undefined>;

/**
 * Packs and unpacks results. Any error here becomes a warning and a cache miss.
 *
 * A task may find some of its inputs only while it runs. Its key then leads to an index of the input lists that
 * earlier runs found, and each result is under a second key, which is made from the values of the inputs in one list.
 */
export class BuildCache {
  /** The local store comes first. */
  readonly #stores: Store[];
  /** For a task's key, the second key that the remote index led to in vain. */
  readonly #remoteMisses = new Map<string, string>();
  #hasStaged = false;

  constructor(
    private readonly local: LocalStore,
    remote: Store | undefined,
    private readonly state: StateFolder,
    private readonly warn: Warn,
  ) {
    this.#stores = remote ? [local, remote] : [local];
  }

  /** Returns what is known about an entry without restoring it. Of a remote entry, only its existence is known. */
  peek<Inputs extends Evaluated>(
    request: CacheRequest<Inputs>,
  ): Promise<{ digest?: string; paths?: string[]; discovered?: Inputs } | undefined> {
    const verify: Use<{ digest?: string; paths?: string[] }> = async (descriptor, manifest) => {
      await readFiles(descriptor, manifest);
      return { digest: digestOfFiles(manifest.files), paths: manifest.files.map(({ path }) => path) };
    };
    const { taskName } = request;
    return this.#find(request, (store, key) => store.peek({ key, taskName }, checked(store, key, request, verify)));
  }

  /** Returns false only if it is certain that no key has this prefix. */
  mayHold(keyPrefix: string): boolean {
    return this.#stores.some((store) => store.mayHold(keyPrefix));
  }

  unpack<Inputs extends Evaluated>(
    request: CacheRequest<Inputs>,
    signal: AbortSignal,
  ): Promise<(UnpackedEntry & { discovered?: Inputs }) | undefined> {
    const toStage: Use<UnpackedEntry> = async (descriptor, manifest) => {
      this.#hasStaged = true;
      const stage = await stageFiles(descriptor, manifest, this.state, signal);
      return {
        files: manifest.files,
        digest: digestOfFiles(manifest.files),
        moveIntoPlace: () => this.#place(manifest, stage, request),
        discard: () => removeStage(stage),
      };
    };
    const { taskName } = request;
    return this.#find(
      request,
      (store, key) => store.read({ key, taskName }, checked(store, key, request, toStage), signal),
      signal,
    );
  }

  async pack(request: CacheRequest, outputs: Snapshot, discovered?: Evaluated): Promise<Draft | undefined> {
    const bytes = outputs.files.reduce((total, { content, size }) => total + (hasBytes(content) ? size : 0), 0);
    if (this.#stores.every(({ maxBytes }) => bytes >= maxBytes)) return undefined;
    const key = discovered ? resultKey(request.key, discovered) : request.key;
    const result = await this.#draft(request, outputs, { key, log: readLogEnd(this.state, request.taskName) });
    if (!result || !discovered) return result;
    const lists = newestLists([discovered.list, ...(await this.#lists(this.local, request))]);
    const drafts = [result, await this.#draft(request, NO_FILES, { key: indexKey(request.key), log: '', lists })];
    // Some servers never overwrite an index. Where the old one leads, other machines then find the way to this list.
    const miss = this.#remoteMisses.get(request.key);
    if (miss && miss !== key)
      drafts.push(await this.#draft(request, NO_FILES, { key: indexKey(miss), log: '', lists: [discovered.list] }));
    return {
      commit: () => drafts.forEach((draft) => draft?.commit()),
      discard: () => drafts.forEach((draft) => draft?.discard()),
    };
  }

  /** Removes the result that `request` would find on this machine. The results of other inputs stay. */
  async remove(request: CacheRequest): Promise<void> {
    const keys = [request.key];
    for (const list of await this.#lists(this.local, request)) {
      const inputs = await evaluate(request, list);
      if (inputs) keys.push(resultKey(request.key, inputs));
    }
    for (const key of keys) for (const store of this.#stores) store.remove(key);
  }

  /** Finishes uploads and trims the cache. If `interrupted` aborts, it stops waiting. */
  async close(interrupted: AbortSignal): Promise<void> {
    // Uploads read from the local store, so that is trimmed last.
    for (const store of this.#stores.toReversed()) await store.close(interrupted);
    if (this.#hasStaged) removeAbandonedStages(this.state);
  }

  async #find<Inputs extends Evaluated, Result>(
    request: CacheRequest<Inputs>,
    ask: Ask<Result>,
    signal?: AbortSignal,
  ): Promise<(Result & { discovered?: Inputs }) | undefined> {
    for (const store of this.#stores) {
      signal?.throwIfAborted();
      const plain = await ask(store, request.key);
      if (plain) return plain;
      // An array's iterator also visits what is added on the way.
      const lists = await this.#lists(store, request, signal);
      for (const [index, list] of lists.entries()) {
        const discovered = await evaluate(request, list);
        if (!discovered) continue;
        const key = resultKey(request.key, discovered);
        const result = await ask(store, key);
        if (result) return { ...result, discovered };
        if (index > 0 || !store.isRemote) continue;
        this.#remoteMisses.set(request.key, key);
        lists.push(...(await this.#lists(store, { ...request, key }, signal)));
      }
    }
    return undefined;
  }

  async #lists(store: Store, request: CacheRequest, signal = new AbortController().signal): Promise<InputList[]> {
    if (!request.evaluate) return [];
    const key = indexKey(request.key);
    const reader: EntryReader<InputList[]> = (file) =>
      withOpenFile(file, 'r', (descriptor) =>
        Promise.resolve(readManifest(descriptor, key).lists?.slice(0, MAX_LISTS)),
      );
    return (await store.read({ key, taskName: request.taskName }, reader, signal)) ?? [];
  }

  async #draft(
    { taskName, root }: CacheRequest,
    outputs: Snapshot,
    about: Omit<Manifest, 'files'>,
  ): Promise<Draft | undefined> {
    const id = { key: about.key, taskName };
    let draft = '';
    try {
      draft = this.local.newDraft();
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

  #place(manifest: Manifest, stage: Stage | undefined, { taskName, root }: CacheRequest): Snapshot | undefined {
    const logFile = this.state.fileFor('logs', taskName, '.log');
    const log = printableLog(manifest.log);
    ignoreErrors(() => (log ? this.state.writeAtomically(logFile, log) : rmSync(logFile, { force: true })));
    try {
      return { files: placeFiles(manifest, stage, root), digest: '' };
    } catch (error) {
      this.warn(taskName, `its outputs could not be restored: ${errorMessage(error)}`);
      return undefined;
    }
  }
}

/** It starts as the task's key does, so that `mayHold` covers it. */
function resultKey(key: string, inputs: Pick<Evaluated, 'digest'>): string {
  return key.slice(0, 16) + digest(key + inputs.digest).slice(16);
}

function indexKey(key: string): string {
  return resultKey(key, { digest: 'index' });
}

/** Another machine's list may name a file that cannot be read here. Such a list leads to no result. */
async function evaluate<Inputs extends Evaluated>(
  request: CacheRequest<Inputs>,
  list: InputList,
): Promise<Inputs | undefined> {
  return request.evaluate?.(list).catch(() => undefined);
}

function newestLists(lists: readonly InputList[]): InputList[] {
  const distinct = [...new Map(lists.map((list) => [JSON.stringify(list), list])).values()].slice(0, MAX_LISTS);
  let inputs = 0;
  return distinct.filter(
    (list, index) => (inputs += Object.values(list).flat().length) <= MAX_LISTED_INPUTS || index === 0,
  );
}

/** Creates a reader that calls `use` only for a result that is valid for this task. */
function checked<Result>(store: Store, key: string, request: CacheRequest, use: Use<Result>): EntryReader<Result> {
  return (file) =>
    withOpenFile(file, 'r', async (descriptor) => {
      const manifest = readManifest(descriptor, key);
      checkPaths(manifest.files, request);
      const escapingLink = store.isRemote && findEscapingLink(manifest.files);
      if (escapingLink) throw new Error(escapingLink);
      return use(descriptor, manifest);
    });
}
