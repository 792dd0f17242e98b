import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom, relativePath } from '../support/paths.js';
import { digest } from '../support/digest.js';
import type { Compilation } from './compilation.js';

const EXTENSIONS = ['.tsx', '.ts', '.jsx', '.js', '.json'];

/** Notes what a compilation read, so that a later run can tell whether it still holds. */
export class SourceLedger {
  readonly #sources = new Map<string, string>();
  readonly #manifests = new Map<string, string>();
  readonly #absent = new Set<string>();

  constructor(readonly root: string) {}

  readSource(file: string): Buffer {
    const bytes = readFileSync(file);
    this.#sources.set(relativePath(this.root, file), digest(bytes));
    return bytes;
  }

  /** Notes the package.json that governs `folder`. */
  noteManifest(folder: string): void {
    const file = foldersUpFrom(folder)
      .map((parent) => join(parent, 'package.json'))
      .find((path) => existsSync(path));
    if (file) this.#manifests.set(relativePath(this.root, file), digest(readFileSync(file)));
  }

  /** Notes the files that could take the place of what an import of `path` found. */
  noteAlternatives(path: string): void {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFile()) return;
    const [, stem = path, format] = /^(.*)\.([cm]?)jsx?$/s.exec(path) ?? [];
    const extensions = format === undefined ? EXTENSIONS : [`.${format}ts`, '.tsx'];
    // Where there is no such folder, its coming into being is noticed.
    const indexes = stats ? EXTENSIONS.map((extension) => join(path, `index${extension}`)) : [];
    const candidates = [...extensions.map((extension) => stem + extension), ...indexes];
    for (const file of [path, ...candidates]) if (!existsSync(file)) this.#absent.add(relativePath(this.root, file));
  }

  entries(): Pick<Compilation, 'sources' | 'manifests' | 'absent'> {
    return {
      sources: Object.fromEntries([...this.#sources].sort(([a], [b]) => (a < b ? -1 : 1))),
      manifests: Object.fromEntries(this.#manifests),
      absent: [...this.#absent],
    };
  }
}
