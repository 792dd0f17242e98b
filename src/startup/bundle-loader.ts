import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Script } from 'node:vm';
import { ignoreErrors } from '../support/errors.js';
import { CodeCache } from './code-cache.js';

type Require = (name: string) => unknown;
type Body = (exports: unknown, require: Require, module: object, file: string, folder: string) => void;

/** Loads the command's bundles with the code that V8 compiled for them in an earlier run. */
export class BundleLoader {
  readonly #cache: CodeCache;
  readonly #loaded = new Map<string, { module: { exports: unknown }; script: Script; cacheFile: string }>();
  #missed = false;

  constructor(
    private readonly folder: string,
    private readonly requireOther: Require,
  ) {
    this.#cache = new CodeCache(folder);
  }

  readonly require: Require = (name) => {
    if (!name.startsWith('./')) return this.requireOther(name);
    const known = this.#loaded.get(name);
    if (known) return known.module.exports;

    const filename = join(this.folder, name);
    const cacheFile = this.#cache.fileFor(filename);
    const cachedData = this.#cache.read(cacheFile);
    // The bundler leaves nothing but ASCII, which needs no decoding.
    const source = `(function (exports, require, module, __filename, __dirname) {${readFileSync(filename, 'latin1')}\n})`;
    const script = new Script(source, { filename, cachedData });
    this.#missed ||= script.cachedDataRejected !== false;
    const module = { exports: {} };
    (script.runInThisContext() as Body)(module.exports, this.require, module, filename, this.folder);
    this.#loaded.set(name, { module, script, cacheFile });
    return module.exports;
  };

  /** A cache holds the functions that have run so far. A bundle that is new to it means new work for the others too. */
  saveCompiledCode(): void {
    if (!this.#missed) return;
    const bundles = [...this.#loaded.values()];
    ignoreErrors(() =>
      this.#cache.write(bundles.map(({ script, cacheFile }) => [cacheFile, () => script.createCachedData()])),
    );
  }
}
