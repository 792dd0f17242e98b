import { readFileSync, watch, type FSWatcher } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import { errorCode, ignoreErrors } from '../support/errors.js';

/**
 * Some tools rewrite an input with the same bytes on every run. Afterwards that looks like an edit that was made and
 * undone, whose result must not be kept. So the files that were rewritten last time are watched while the task runs.
 */
export class RewriteMonitor {
  /** The files that have had no other content so far. */
  readonly #steady = new Set<string>();
  readonly #watchers: FSWatcher[] = [];

  constructor(root: string, paths: readonly string[]) {
    const originals = new Map<string, { path: string; bytes: Buffer }>();
    for (const path of paths) {
      try {
        originals.set(resolve(root, path), { path, bytes: readFileSync(resolve(root, path)) });
      } catch (error) {
        // A linked package is named as a whole, and cannot be watched.
        if (errorCode(error) === 'EISDIR') this.#steady.add(path);
      }
    }
    const check = (file: string): void => {
      const [original, now] = [originals.get(file), originals.has(file) && ignoreErrors(() => readFileSync(file))];
      // A file that is being written is missing or has only its start.
      if (original && now && !now.equals(original.bytes.subarray(0, now.length))) this.#steady.delete(original.path);
    };
    for (const folder of new Set([...originals.keys()].map(dirname))) {
      const watcher = ignoreErrors(() => watch(folder, (_event, name) => check(resolve(folder, basename(name ?? '')))));
      if (!watcher) continue;
      this.#watchers.push(watcher.on('error', () => this.#steady.clear()).unref());
      for (const [file, { path }] of originals) if (dirname(file) === folder) this.#steady.add(path);
    }
  }

  /** Returns the files that were watched and never seen with other content. */
  close(): ReadonlySet<string> {
    for (const watcher of this.#watchers) watcher.close();
    return this.#steady;
  }
}
