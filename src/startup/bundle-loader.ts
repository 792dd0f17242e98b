import { dirname, join } from 'node:path';
import { Script } from 'node:vm';
import { ignoreErrors } from '../support/errors.js';
import { CodeCache } from './code-cache.js';
import { readIntoSharedBuffer } from './read-buffer.js';

type Require = (name: string) => unknown;
type Body = (exports: unknown, require: Require, module: object, file: string, folder: string) => void;

const BEFORE_BODY = '(function (exports, require, module, __filename, __dirname) {';

/** Loads the command's bundles with the code that V8 compiled for them in an earlier run. */
export class BundleLoader {
  readonly #cache: CodeCache;
  readonly #loaded = new Map<string, { module: { exports: unknown }; script: Script; cacheFile: string }>();
  readonly #modules = new Map<string, unknown>();
  #missed = false;

  constructor(
    private readonly folder: string,
    private readonly requireOther: Require,
  ) {
    this.#cache = new CodeCache(folder);
  }

  /** A name such as `./main.js#src/cli/main.ts` stands for one of the modules that a bundle lists. */
  readonly require: Require = (name) => {
    if (!name.startsWith('./')) return this.requireOther(name);
    const [bundle = '', module] = name.split('#');
    const exports = this.#load(bundle);
    if (module === undefined) return exports;
    // The bundle would copy the module's exports for each importer.
    if (!this.#modules.has(name)) this.#modules.set(name, (exports as Record<string, () => unknown>)[module]?.());
    return this.#modules.get(name);
  };

  #load(name: string): unknown {
    const known = this.#loaded.get(name);
    if (known) return known.module.exports;

    const filename = join(this.folder, name);
    const cacheFile = this.#cache.fileFor(filename);
    // The bundles are pure ASCII, so the faster latin1 decoding is safe.
    const source = readIntoSharedBuffer(filename, BEFORE_BODY, '\n})').toString('latin1');
    const script = new Script(source, { filename, cachedData: ignoreErrors(() => readIntoSharedBuffer(cacheFile)) });
    this.#missed ||= script.cachedDataRejected !== false;
    const module = { exports: {} };
    (script.runInThisContext() as Body)(module.exports, this.require, module, filename, dirname(filename));
    this.#loaded.set(name, { module, script, cacheFile });
    return module.exports;
  }

  /** V8 caches only functions that have run. A newly loaded bundle runs more of the others, so all are saved again. */
  saveCompiledCode(): void {
    if (!this.#missed) return;
    const bundles = [...this.#loaded.values()];
    ignoreErrors(() =>
      this.#cache.write(bundles.map(({ script, cacheFile }) => [cacheFile, () => script.createCachedData()])),
    );
  }
}
