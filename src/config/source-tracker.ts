import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { foldersUpFrom, relativePath } from '../support/paths.js';
import { digest } from '../support/digest.js';

const EXTENSIONS = ['.tsx', '.ts', '.jsx', '.js', '.json'];

export interface TrackedFiles {
  /** Digests of the modules, by their path relative to the root. */
  sources: Record<string, string>;
  /** Digests of the package.json files that were used to resolve an import. */
  manifests: Record<string, string>;
  /** Missing files that an import would resolve to if they existed. */
  absent: string[];
}

/** Records what a compilation read, so that a later run can tell whether it is still up to date. */
export class SourceTracker {
  readonly #sources = new Map<string, string>();
  readonly #manifests = new Map<string, string>();
  readonly #absent = new Set<string>();

  constructor(readonly root: string) {}

  readSource(file: string): Buffer {
    const bytes = readFileSync(file);
    this.#sources.set(relativePath(this.root, file), digest(bytes));
    return bytes;
  }

  /** Records the nearest package.json at or above `folder`. */
  noteManifest(folder: string): void {
    const file = foldersUpFrom(folder)
      .map((parent) => join(parent, 'package.json'))
      .find((path) => existsSync(path));
    if (file) this.#manifests.set(relativePath(this.root, file), digest(readFileSync(file)));
  }

  /** Records the missing files that, once created, could change what an import of `path` resolves to. */
  noteAlternatives(path: string): void {
    const stats = statSync(path, { throwIfNoEntry: false });
    if (stats?.isFile()) return;
    const [, stem = path, format] = /^(.*)\.([cm]?)jsx?$/s.exec(path) ?? [];
    const extensions = format === undefined ? EXTENSIONS : [`.${format}ts`, '.tsx'];
    // If the folder is missing, recording the folder itself is enough.
    const indexes = stats ? EXTENSIONS.map((extension) => join(path, `index${extension}`)) : [];
    const candidates = [...extensions.map((extension) => stem + extension), ...indexes];
    for (const file of [path, ...candidates]) if (!existsSync(file)) this.#absent.add(relativePath(this.root, file));
  }

  entries(): TrackedFiles {
    return {
      sources: Object.fromEntries([...this.#sources].sort(([a], [b]) => (a < b ? -1 : 1))),
      manifests: Object.fromEntries(this.#manifests),
      absent: [...this.#absent],
    };
  }
}
