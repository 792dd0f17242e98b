import { mkdirSync, renameSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, join, sep } from 'node:path';
import { keepNewest } from '../support/keep-newest.js';

const FILES_KEPT = 24;

/**
 * Stores V8's compiled code for Slipway's own bundles. Because it is executable, it is kept only next to Slipway's
 * code: in the node_modules folder that holds the package, or in that of a checkout.
 * Under Yarn Plug'n'Play the package is in a zip file, so the cache goes among the packages that Yarn has unpacked.
 */
export class CodeCache {
  readonly #modules: string;
  readonly #folder: string;
  readonly #zip?: string;

  constructor(bundleFolder: string) {
    const end = bundleFolder.lastIndexOf(`${sep}node_modules${sep}`);
    const parent = end < 0 ? join(bundleFolder, '..') : bundleFolder.slice(0, end);
    if (process.versions.pnp && parent.endsWith('.zip')) this.#zip = parent;
    const home = this.#zip ? join(createRequire(`${bundleFolder}/`).resolve('pnpapi'), '../.yarn/unplugged') : parent;
    this.#modules = this.#zip ? home : join(home, 'node_modules');
    this.#folder = join(home, 'node_modules', '.cache', 'slipway-code');
  }

  /** V8 checks only the length of the source, so the cache's file name must identify the exact bundle. */
  fileFor(bundle: string): string {
    // Every file in one of Yarn's zip files has the same time.
    const { ino, size, ctimeMs } = statSync(this.#zip ?? bundle);
    return join(this.#folder, [basename(bundle), process.version, process.arch, ino, size, ctimeMs].join('-'));
  }

  /** Throws on failure. Under sudo it writes nothing, because the folder's owner could not remove the files. */
  write(entries: readonly [file: string, create: () => Buffer][]): void {
    const { uid } = statSync(this.#modules);
    if (uid !== (process.getuid?.() ?? uid)) return;
    mkdirSync(this.#folder, { recursive: true });
    for (const [file, create] of entries) {
      writeFileSync(`${file}.${process.pid}`, create());
      renameSync(`${file}.${process.pid}`, file);
    }
    keepNewest(this.#folder, FILES_KEPT);
  }
}
