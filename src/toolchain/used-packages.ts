// In a workspace, one node_modules and one lockfile serve all packages. A trace shows which installed packages a task
// really used, declared or not, so only those need to count for it.
import { readdirSync, readFileSync, realpathSync, statSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { findFiles } from '../files/list-files.js';
import type { SnapshotStore } from '../files/snapshot-store.js';
import { isInBuildFolder } from '../observation/ignored.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import { leavesFolder, relativePath } from '../support/paths.js';
import type { Trace } from '../tracing/trace.js';
import { MARKERS } from './install-markers.js';
import type { Installations } from './installations.js';
import { readPackageSources, SOURCE_FILES, type PackageSources } from './package-sources.js';

/** The folder of the innermost package on a path, and its name. */
const PACKAGE_FOLDER = /^(?:.*\/)?node_modules\/(@[^/]+\/[^/]+|[^.@][^/]*)/;
/** Where pnpm, Yarn and Bun keep the packages that they link to. */
const STORE = /(^|\/)node_modules\/\.(pnpm|store|bun)$/;

/**
 * The entries of node_modules folders that were used or looked for, as paths from the workspace's `root`. An entry is a
 * package, a program in .bin, a folder of packages, or the package manager's list of them all. A folder that was listed
 * ends in a slash.
 */
export function packageEntriesIn({ read, listed }: Pick<Trace, 'read' | 'listed'>, root: string): string[] {
  const entries = new Set<string>();
  const realPaths = new Map<string, string>();
  const realPathOf = (path: string): string => {
    const real =
      realPaths.get(path) ??
      ignoreErrors(() => realpathSync.native(path)) ??
      (dirname(path) === path ? path : join(realPathOf(dirname(path)), basename(path)));
    realPaths.set(path, real);
    return real;
  };
  for (const given of new Set([...read, ...listed])) {
    for (const path of new Set([given, realPathOf(given)].map((form) => relativePath(root, form)))) {
      const start = path.search(/(^|\/)node_modules\//);
      // A node_modules that a build has written holds ordinary files.
      if (start < 0 || leavesFolder(path) || isInBuildFolder(path.slice(0, start + 1))) continue;
      if (MARKERS.includes(path)) entries.add(path);
      if (STORE.test(path) && listed.has(given)) entries.add(`${path}/`);
      for (const entry of entriesOn(path)) {
        const holdsPackages = entry === path && /(^|\/)(node_modules|@[^/]+|\.bin)$/.test(path);
        entries.add(holdsPackages && listed.has(given) ? `${entry}/` : entry);
      }
    }
  }
  return [...entries].sort();
}

function entriesOn(path: string): string[] {
  const names = path.split('/');
  return names.flatMap((name, index) => {
    if (name !== 'node_modules') return [];
    const next = names[index + 1] ?? '';
    // The other dot-folders hold caches, generated code, or further node_modules.
    if (next.startsWith('.') && next !== '.bin') return [];
    return names.slice(0, index + (/^[@.]/.test(next) ? 3 : 2)).join('/');
  });
}

/** Tells what is installed at the entries that `packageEntriesIn` returns. */
export class UsedPackages {
  readonly #digests = new Map<string, Promise<string | undefined>>();
  readonly #sources = new Map<string, Promise<PackageSources>>();

  constructor(
    private readonly installations: Installations,
    private readonly store: SnapshotStore,
  ) {}

  /** An entry that is missing is left out. */
  async digestsOf(root: string, entries: readonly string[]): Promise<Record<string, string>> {
    const digests: Record<string, string> = {};
    for (const entry of entries) {
      const path = `${root}/${entry}`;
      if (!this.#digests.has(path)) this.#digests.set(path, this.#digestOf(root, path));
      const value = await this.#digests.get(path);
      if (value) digests[entry] = value;
    }
    return digests;
  }

  forget(): void {
    this.#digests.clear();
    this.#sources.clear();
  }

  async #digestOf(root: string, path: string): Promise<string | undefined> {
    const stats = ignoreErrors(() => statSync(path, { throwIfNoEntry: false }));
    if (!stats) return undefined;
    const real = relativePath(root, realpathSync.native(path));
    const [folder, name = ''] = PACKAGE_FOLDER.exec(real) ?? [];
    let parts: unknown[];
    if (path.endsWith('/')) parts = readdirSync(path).sort();
    else if (MARKERS.some((marker) => path.endsWith(marker))) parts = [await this.#wholeInstallation(root)];
    else if (!folder && stats.isFile() && real.includes('node_modules/')) {
      // The scripts that pnpm puts in .bin hold absolute paths.
      parts = [readFileSync(path, 'utf8').replaceAll(root, '')];
    } else if (!folder) parts = [real];
    else if (leavesFolder(real)) parts = [await this.#wholeInstallation(root)];
    else parts = [real, ...(await this.#describePackage(root, folder, name))];
    return digest(JSON.stringify(parts)).slice(0, 16);
  }

  async #describePackage(root: string, folder: string, name: string): Promise<unknown[]> {
    const manifest = ignoreErrors(() => readFileSync(`${root}/${folder}/package.json`, 'utf8')) ?? '';
    const { name: ownName, version } = ignoreErrors(() => JSON.parse(manifest) as Record<string, unknown>) ?? {};
    if (!this.#sources.has(root)) this.#sources.set(root, this.#readSources(root));
    const sources = (await this.#sources.get(root)) ?? {};
    // Under an alias, some package managers list a package by its own name.
    const origins = [name, String(ownName)]
      .flatMap((key) => (Object.hasOwn(sources, key) ? (sources[key] ?? []) : []))
      .flatMap(([listed, origin]) => (listed === '' || listed === version ? origin : []));
    return [manifest, origins.length > 0 ? [...new Set(origins)].sort() : await this.#wholeInstallation(root)];
  }

  async #readSources(root: string): Promise<PackageSources> {
    const found = findFiles(root, SOURCE_FILES);
    const paths = found.map(({ path }) => path);
    return (await this.store.take(`sources:${root}`, root, found, () => readPackageSources(root, paths))).summary;
  }

  /** This also stands in for a package whose origin is not known. */
  async #wholeInstallation(root: string): Promise<unknown> {
    const { lockfiles, packages } = await this.installations.in(root);
    return [lockfiles, packages];
  }
}
