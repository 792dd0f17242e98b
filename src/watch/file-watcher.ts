import { addAbortListener } from 'node:events';
import { realpathSync, watch, type FSWatcher } from 'node:fs';
import { dirname, posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { readStats } from '../files/stats.js';
import { isToolCache } from '../observation/ignored.js';
import { namesIn, onDisk } from '../support/disk-path.js';
import { relativePath } from '../support/paths.js';
import { useDisk } from '../files/disk.js';
import { listInputs, visibleStatsOf, type Found } from '../files/list-files.js';
import { Selection } from '../files/selection.js';
import { ignoreErrors, errorCode, errorMessage } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import { FolderCache } from './folder-cache.js';
import type { WatchScope } from './scope.js';
import { changesBetween, isSame, type Change, type Stamp, type Stamps } from './stamps.js';

// Events are debounced, because one save causes several of them and a checkout causes thousands.
const DEBOUNCE_TIME = 30;
const MAX_DEBOUNCE_TIME = 300;
const NOTHING = Selection.of([]);
// The temporary files of Vim, Emacs, JetBrains' editors, Kate and the Finder.
const SCRATCH = /(^|\/)(\..+\.(sw[a-px]|kate-swp)|4913|\.#[^/]+|#[^/]+#|\.DS_Store)$|(~|___jb_(tmp|old)___)$/;

/** Finds which watched files have changed. Events only wake it up. The changes come from scanning the files. */
export class FileWatcher {
  readonly #watchers = new Map<string, { watcher: FSWatcher; identity: string }>();
  readonly #linkTargets = new Set<string>();
  readonly #cache = new FolderCache();
  #scope?: WatchScope;
  #stamps: Stamps = new Map();
  #hasNewEvents = false;
  /** The paths of the events since the last scan. Missing if one of them may have changed other paths too. */
  #reported?: Set<string>;
  #lastEventAt = 0;
  #wake = (): void => {};
  /** The codes of the errors that were reported, because one cause can affect thousands of folders. */
  readonly #warned = new Set<string | undefined>();

  constructor(private readonly warn: (message: string) => void) {}

  get hasScanned(): boolean {
    return this.#scope !== undefined;
  }

  /**
   * Watches `scope` from now on. Returns the changes since the last scan, for files in both the old and new scope.
   * It looks at every file, so it also finds a change whose event has not come, or never will.
   */
  scan(scope = this.#scope): Change[] {
    this.#cache.forgetFiles();
    return scope ? this.#walk(scope) : [];
  }

  /** Like `scan`, but of the files that it knows, it looks only at those that events have named. */
  scanReported(): Change[] {
    return this.#scope ? (this.#readEdits(this.#scope) ?? this.#walk(this.#scope)) : [];
  }

  /** Watches `scope` from its current state. It scans only if needed, because that is slow in a large tree. */
  startFrom(scope: WatchScope): void {
    if (this.#hasNewEvents || !isDeepStrictEqual(scope, this.#scope)) this.#walk(scope);
  }

  /** Lets all listings use what the scans have found, until the returned function is called. */
  useCache(): () => void {
    return this.#scope?.root === ignoreErrors(() => process.cwd()) ? useDisk(this.#cache) : () => {};
  }

  /** Resolves once something may have changed since the last scan, and the events have stopped. */
  async waitForEvents(signal: AbortSignal): Promise<void> {
    if (!this.#hasNewEvents) {
      const abortListener = addAbortListener(signal, () => this.#wake());
      if (!signal.aborted) await new Promise<void>((resolve) => (this.#wake = resolve));
      abortListener[Symbol.dispose]();
    }
    const latest = now() + MAX_DEBOUNCE_TIME;
    const timeLeft = (): number => Math.min(latest, this.#lastEventAt + DEBOUNCE_TIME) - now();
    while (timeLeft() > 0 && !signal.aborted) await sleep(timeLeft(), signal);
  }

  close(): void {
    for (const folder of [...this.#watchers.keys()]) this.#unwatch(folder);
  }

  /** The usual save replaces the content of known files. Returns nothing if anything else may have happened. */
  #readEdits(scope: WatchScope): Change[] | undefined {
    if (!this.#reported) return undefined;
    const edited: [string, Stamp][] = [];
    for (const path of this.#reported) {
      const [old, stats] = [this.#stamps.get(path), visibleStatsOf(`${scope.root}/${path}`)];
      // An editor's temporary file has come and gone.
      if (!old && !stats) continue;
      if (!old?.stats || old.target !== undefined || !stats?.isFile()) return undefined;
      if (!isSame(old, { ...old, stats })) edited.push([path, { ...old, stats }]);
    }
    this.#noteScan();
    for (const [path, stamp] of edited) this.#stamps.set(path, stamp);
    return edited
      .map(([path, { declared }]) => ({ path, declared, added: false }))
      .filter(({ path }) => counts(scope, path));
  }

  #noteScan(): void {
    this.#hasNewEvents = false;
    this.#reported = new Set();
  }

  #walk(scope: WatchScope): Change[] {
    const [before, oldScope] = [this.#stamps, this.#scope];
    // The names of the watched folders are from the root.
    if (scope.root !== oldScope?.root) this.close();
    this.#scope = scope;
    const stopUsingCache = this.useCache();
    try {
      this.#stamps = this.#readStamps(scope);
    } finally {
      stopUsingCache();
    }
    const inBoth = (path: string): boolean =>
      scope === oldScope || (oldScope !== undefined && covers(scope, path) && covers(oldScope, path));
    return changesBetween(before, this.#stamps).filter(({ path }) => inBoth(path) && counts(scope, path));
  }

  #readStamps(scope: WatchScope): Stamps {
    this.#noteScan();
    const stamps: Stamps = new Map();
    const folders = new Set<string>();
    const watchFolder = (folder: string): void => {
      folders.add(folder);
      this.#watch(scope.root, folder);
    };
    this.#linkTargets.clear();
    for (const selection of [...scope.guessed, ...scope.declared]) {
      const declared = scope.declared.includes(selection);
      for (const { path, stats, target } of this.#list(scope.root, selection, watchFolder)) {
        if (stats.isDirectory() && target === undefined) continue;
        stamps.set(path, { stats: stats.isDirectory() ? undefined : stats, target, declared });
        const real =
          target !== undefined && stats.isFile() && ignoreErrors(() => realpathSync(`${scope.root}/${path}`));
        if (!real) continue;
        this.#linkTargets.add(relativePath(scope.root, real));
        watchFolder(relativePath(scope.root, dirname(real)));
      }
    }
    for (const folder of scope.listed ?? []) {
      watchFolder(folder === '.' ? '' : folder);
      const paths = (ignoreErrors(() => namesIn(`${scope.root}/${folder}`)) ?? []).map((name) =>
        posix.join(folder, name),
      );
      for (const path of paths) if (!stamps.has(path) && !isToolCache(path)) stamps.set(path, { declared: false });
    }
    for (const folder of [...this.#watchers.keys()]) if (!folders.has(folder)) this.#unwatch(folder);
    return stamps;
  }

  #watch(root: string, folder: string): void {
    // A link on the way to the folder may have come to lead elsewhere, which sends no event.
    const stats = ignoreErrors(() => readStats(`${root}/${folder}`, true));
    const identity = `${stats?.dev} ${stats?.ino}`;
    if (this.#watchers.get(folder)?.identity === identity) return;
    this.#unwatch(folder);
    try {
      const watcher = watch(onDisk(`${root}/${folder}`), (kind, name) => {
        if (!name) this.#cache.forgetFolder(folder);
        this.#onEvent(kind, name && posix.join(folder, name));
      });
      this.#cache.add(folder);
      watcher.on('error', () => this.#onEvent('rename', folder));
      this.#watchers.set(folder, { watcher, identity });
    } catch (error) {
      if (errorCode(error) !== 'ENOENT') this.#warnOnce(`edits in ${folder || '.'} will not be noticed`, error);
    }
  }

  #list(root: string, selection: Selection, onFolder: (folder: string) => void): Found[] {
    try {
      return listInputs(root, selection, NOTHING, onFolder).found;
    } catch (error) {
      this.#warnOnce('some edits will not be noticed, because the watched files cannot be listed', error);
      return [];
    }
  }

  #warnOnce(problem: string, error: unknown): void {
    if (!this.#warned.has(errorCode(error))) this.warn(`${problem}: ${errorMessage(error)}`);
    this.#warned.add(errorCode(error));
  }

  #onEvent(kind: string, path: string | null): void {
    if (path) this.#cache.forget(path, kind === 'rename');
    // A folder that replaces another needs a new watcher.
    if (kind === 'rename' && path && this.#watchers.has(path)) {
      this.#reported = undefined;
      for (const folder of [...this.#watchers.keys()]) if (`${folder}/`.startsWith(`${path}/`)) this.#unwatch(folder);
    }
    const { declared = [], guessed = [], listed } = this.#scope ?? {};
    const isRelevant =
      !path ||
      this.#linkTargets.has(path) ||
      (kind === 'rename' && listed?.has(posix.dirname(path))) ||
      [...declared, ...guessed].some((selection) => selection.at(path).isOpen);
    if (!isRelevant) return;
    this.#hasNewEvents = true;
    if (!path || this.#linkTargets.has(path)) this.#reported = undefined;
    else this.#reported?.add(path);
    this.#lastEventAt = now();
    this.#wake();
  }

  #unwatch(folder: string): void {
    this.#watchers.get(folder)?.watcher.close();
    this.#watchers.delete(folder);
    this.#cache.remove(folder);
  }
}

export function isScratchFile(path: string): boolean {
  return SCRATCH.test(path);
}

function covers({ declared, guessed, listed }: WatchScope, path: string): boolean {
  return (
    listed?.has(posix.dirname(path)) || [...declared, ...guessed].some((selection) => selection.at(path).isSelected)
  );
}

function counts({ outputs, written }: WatchScope, path: string): boolean {
  return !written?.has(path) && !outputs.some((selection) => selection.at(path).isSelected) && !isScratchFile(path);
}
