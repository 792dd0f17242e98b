import { lstatSync, realpathSync } from 'node:fs';
import { dirname, join, resolve, sep } from 'node:path';
import { ignoreErrors } from '../support/errors.js';

/** Takes `.` and `..` out of paths. After a link, `..` leads to the parent of the link's target. */
export class PathNormaliser {
  /** The links that were followed to resolve a `..`. The results depend on them, but no longer name them. */
  readonly links = new Set<string>();
  readonly #parents = new Map<string, string>();

  normalise(path: string): string {
    // Windows resolves `..` by the text alone.
    if (process.platform === 'win32' || !path.includes('/..')) return resolve(path);
    let result: string = sep;
    for (const name of path.split(sep)) result = name === '..' ? this.#parentOf(result) : join(result, name);
    return result;
  }

  #parentOf(folder: string): string {
    let parent = this.#parents.get(folder);
    if (parent === undefined) {
      const isLink = ignoreErrors(() => lstatSync(folder).isSymbolicLink());
      if (isLink) this.links.add(folder);
      parent = dirname((isLink && ignoreErrors(() => realpathSync.native(folder))) || folder);
      this.#parents.set(folder, parent);
    }
    return parent;
  }
}
