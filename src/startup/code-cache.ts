import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { ignoreErrors } from '../support/errors.js';

const FILES_KEPT = 24;

/**
 * V8's compiled form of Slipway's own bundles. It is code, so it is kept only where Slipway's code already is:
 * in the node_modules that holds the package, or that of a checkout.
 */
export class CodeCache {
  readonly #modules: string;
  readonly #folder: string;

  constructor(bundleFolder: string) {
    const end = bundleFolder.lastIndexOf(`${sep}node_modules${sep}`);
    this.#modules = join(end < 0 ? join(bundleFolder, '..') : bundleFolder.slice(0, end), 'node_modules');
    this.#folder = join(this.#modules, '.cache', 'slipway-code');
  }

  /** V8 holds a cache against the length of its source alone, so the name says which very file it is for. */
  fileFor(bundle: string): string {
    const { ino, size, ctimeMs } = statSync(bundle);
    return join(this.#folder, [basename(bundle), process.version, process.arch, ino, size, ctimeMs].join('-'));
  }

  read(file: string): Buffer | undefined {
    return ignoreErrors(() => readFileSync(file));
  }

  /** Throws where it cannot. A run under sudo leaves no files that their owner could not remove. */
  write(entries: readonly [file: string, create: () => Buffer][]): void {
    const { uid } = statSync(this.#modules);
    if (uid !== (process.getuid?.() ?? uid)) return;
    mkdirSync(this.#folder, { recursive: true });
    for (const [file, create] of entries) {
      writeFileSync(`${file}.${process.pid}`, create());
      renameSync(`${file}.${process.pid}`, file);
    }
    const files = readdirSync(this.#folder)
      .map((name) => join(this.#folder, name))
      .map((file) => ({ file, writtenAt: statSync(file).mtimeMs }));
    for (const { file } of files.sort((a, b) => b.writtenAt - a.writtenAt).slice(FILES_KEPT)) rmSync(file);
  }
}
