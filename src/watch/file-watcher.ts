import { addAbortListener } from 'node:events';
import { realpathSync, watch, type FSWatcher } from 'node:fs';
import { dirname, posix } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { isToolCache } from '../observation/ignored.js';
import { namesIn, onDisk } from '../support/disk-path.js';
import { relativePath } from '../support/paths.js';
import { listInputs, type Found } from '../files/list-files.js';
import { Selection } from '../files/selection.js';
import { ignoreErrors, errorCode, errorMessage } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import type { WatchScope } from './scope.js';

// Events are debounced, because one save causes several of them and a checkout causes thousands.
const DEBOUNCE_TIME = 30;
const MAX_DEBOUNCE_TIME = 300;
const NOTHING = Selection.of([]);
// The temporary files of Vim, Emacs, JetBrains' editors, Kate and the Finder.
const SCRATCH = /(^|\/)(\..+\.(sw[a-px]|kate-swp)|4913|\.#[^/]+|#[^/]+#|\.DS_Store)$|(~|___jb_(tmp|old)___)$/;

export interface Change {
  path: string;
  added: boolean;
  /** Some task names it as an input. */
  declared: boolean;
}

type Stamps = Map<string, { stamp: string; declared: boolean }>;

/** Finds which watched files have changed. Events only wake it up. The changes come from scanning the files. */
export class FileWatcher {
  readonly #watchers = new Map<string, FSWatcher>();
  readonly #linkTargets = new Set<string>();
  #scope?: WatchScope;
  #stamps: Stamps = new Map();
  #events = 0;
  #eventsAtScan = 0;
  #lastEventAt = 0;
  #wake = (): void => {};
  /** The codes of the errors that were reported, because one cause can affect thousands of folders. */
  readonly #warned = new Set<string | undefined>();

  constructor(private readonly warn: (message: string) => void) {}

  get hasScanned(): boolean {
    return this.#scope !== undefined;
  }

  /** Watches `scope` from now on. Returns the changes since the last scan, for files in both the old and new scope. */
  scan(scope = this.#scope): Change[] {
    if (!scope) return [];
    const [before, oldScope] = [this.#stamps, this.#scope];
    this.#scope = scope;
    this.#stamps = this.#readStamps(scope);
    const inBoth = (path: string): boolean =>
      scope === oldScope || (oldScope !== undefined && covers(scope, path) && covers(oldScope, path));
    const changed = [...this.#stamps].filter(([path, { stamp }]) => before.get(path)?.stamp !== stamp);
    const removed = [...before].filter(([path]) => !this.#stamps.has(path));
    return [...changed, ...removed]
      .filter(([path]) => inBoth(path) && !isOutput(scope, path) && !isScratchFile(path))
      .map(([path, { declared }]) => ({ path, declared, added: !before.has(path) }));
  }

  /** Watches `scope` from its current state. It scans only if needed, because that is slow in a large tree. */
  startFrom(scope: WatchScope): void {
    if (this.#events !== this.#eventsAtScan || !isDeepStrictEqual(scope, this.#scope)) this.scan(scope);
  }

  /** Resolves once something may have changed since the last scan, and the events have stopped. */
  async waitForEvents(signal: AbortSignal): Promise<void> {
    if (this.#events === this.#eventsAtScan) {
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

  #readStamps(scope: WatchScope): Stamps {
    this.#eventsAtScan = this.#events;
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
        const stamp = stats.isDirectory() ? '' : `${stats.ctimeMs} ${stats.mtimeMs} ${stats.size} ${stats.ino}`;
        stamps.set(path, { stamp: `${target} ${stamp}`, declared });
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
      for (const path of paths)
        if (!stamps.has(path) && !isToolCache(path)) stamps.set(path, { stamp: 'listed', declared: false });
    }
    for (const folder of [...this.#watchers.keys()]) if (!folders.has(folder)) this.#unwatch(folder);
    return stamps;
  }

  #watch(root: string, folder: string): void {
    if (this.#watchers.has(folder)) return;
    try {
      const watcher = watch(onDisk(`${root}/${folder}`), (kind, name) =>
        this.#onEvent(kind, name && posix.join(folder, name)),
      );
      this.#watchers.set(
        folder,
        watcher.on('error', () => this.#onEvent('rename', folder)),
      );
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
    // A folder that replaces another needs a new watcher.
    if (kind === 'rename' && path && this.#watchers.has(path)) {
      for (const folder of [...this.#watchers.keys()]) if (`${folder}/`.startsWith(`${path}/`)) this.#unwatch(folder);
    }
    const { declared = [], guessed = [], listed } = this.#scope ?? {};
    const isRelevant =
      !path ||
      this.#linkTargets.has(path) ||
      (kind === 'rename' && listed?.has(posix.dirname(path))) ||
      [...declared, ...guessed].some((selection) => selection.at(path).isOpen);
    if (!isRelevant) return;
    this.#events++;
    this.#lastEventAt = now();
    this.#wake();
  }

  #unwatch(folder: string): void {
    this.#watchers.get(folder)?.close();
    this.#watchers.delete(folder);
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

function isOutput({ outputs, written }: WatchScope, path: string): boolean {
  return written?.has(path) || outputs.some((selection) => selection.at(path).isSelected);
}
