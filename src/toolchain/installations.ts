import { readdirSync, realpathSync, type Dirent } from 'node:fs';
import { resolve } from 'node:path';
import { findFiles, followedStatsOf, visibleStatsOf, type Found } from '../files/list-files.js';
import type { SnapshotStore } from '../files/snapshot-store.js';
import type { Snapshot } from '../files/snapshot.js';
import { digest } from '../support/digest.js';
import { errorCode, isMissingFile } from '../support/errors.js';
import { LOCKFILES } from '../support/lockfiles.js';
import { isWithin } from '../support/paths.js';
import { MARKERS, readMarker } from './install-markers.js';

/** What a package manager has put in one folder. */
export interface Installation {
  /** The digests of its lockfiles, by name. */
  lockfiles: Record<string, string>;
  /** A digest of the installed packages. Missing if there are none. */
  packages?: string;
  /** An installed package that is not as the lockfile says. */
  mismatch?: string;
  /** The packages that are links to source folders, such as those of a workspace. Each has its real path, by name. */
  links: Record<string, string>;
}

const NOTHING: Installation = { lockfiles: {}, links: {} };
// The system's own function is several times faster, but elsewhere it may spell a path differently from Node.
const realPathOf = (path: string): string => (process.platform === 'linux' ? realpathSync.native : realpathSync)(path);
const SIGNS = new Set([...LOCKFILES, 'node_modules', '.pnp.cjs']);

/** Reads what is installed in a folder. */
export class Installations {
  readonly #known = new Map<string, { stamp: string; installation: Promise<Installation> }>();
  readonly #confirmed = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly store: SnapshotStore,
  ) {}

  in(folder: string): Promise<Installation> {
    const known = this.#known.get(folder);
    if (known && this.#confirmed.has(folder)) return known.installation;
    this.#confirmed.add(folder);
    // Every install changes one of these, so the packages need not be gone through again after each task.
    // A folder above the build may be large, closed to us or ever changing, so it is not listed.
    const signs = isWithin(this.root, folder)
      ? signsIn(folder)
      : [...SIGNS].sort().filter((name) => visibleStatsOf(`${folder}/${name}`));
    const files = findFiles(folder, signs.length > 0 ? [...signs, ...MARKERS.filter((path) => !SIGNS.has(path))] : []);
    const stamp = files.map(({ path, stats }) => `${path} ${stats.ino} ${stats.ctimeMs} ${stats.size}`).join();
    const isSettled = files.every(({ stats }) => stats.ctimeMs < Date.now() - 50);
    if (known?.stamp === stamp) return known.installation;
    const installation = files.length > 0 ? this.#read(folder, files) : Promise.resolve(NOTHING);
    this.#known.set(folder, { stamp: isSettled ? stamp : 'too recent to compare', installation });
    return installation;
  }

  /** Call this after a task has run, because any task may install a package. */
  forget(): void {
    this.#confirmed.clear();
  }

  async #read(folder: string, signs: readonly Found[]): Promise<Installation> {
    const files = signs.filter(({ stats }) => stats.isFile());
    const hasMarker = files.some(({ path }) => MARKERS.includes(path));
    const { manifests, links } = listPackages(folder, 'node_modules', !hasMarker);
    const found = [...files, ...findFiles(folder, manifests)];
    const { summary } = await this.store.take(`packages:${folder}`, folder, found, (snapshot) =>
      summarize(folder, snapshot),
    );
    const pnpLinks = Object.entries(summary.links).map(([name, path]): [string, string] => [
      name,
      resolve(folder, path),
    ]);
    return { ...summary, links: { ...Object.fromEntries(pnpLinks), ...links } };
  }
}

function summarize(folder: string, { files }: Snapshot): Installation {
  const lists = files.filter(({ path }) => MARKERS.includes(path)).map(({ path }) => readMarker(folder, path));
  // A file's content starts with its mode, which does not matter here.
  const digestsOf = (matches: (path: string) => boolean): [string, string][] =>
    files.filter(({ path }) => matches(path)).map(({ path, content }) => [path, content.slice(2)]);
  const packages = [
    ...lists.flatMap((list) => list.packages).sort(),
    ...digestsOf((path) => path.endsWith('/package.json')),
  ];
  return {
    lockfiles: Object.fromEntries(digestsOf((path) => LOCKFILES.includes(path))),
    packages: packages.length > 0 ? digest(JSON.stringify(packages)) : undefined,
    mismatch: lists.map(({ mismatch }) => mismatch).find(Boolean),
    links: Object.fromEntries(lists.flatMap(({ links = {} }) => Object.entries(links))),
  };
}

/**
 * A marker can be out of date, so each package's own package.json counts too. With `nested`, so do those of the
 * packages inside it: Bun leaves no marker.
 */
function listPackages(
  root: string,
  modules: string,
  nested: boolean,
): { manifests: string[]; links: Installation['links'] } {
  const manifests: string[] = [];
  const links: Installation['links'] = {};
  const add = (name: string, entry: Dirent): void => {
    const path = `${modules}/${name}`;
    const real =
      entry.isSymbolicLink() && followedStatsOf(`${root}/${path}`)?.isDirectory() && realPathOf(`${root}/${path}`);
    if (real && !/[\\/]node_modules[\\/]/.test(real)) return void (links[name] = real);
    manifests.push(`${path}/package.json`);
    if (nested && !real) manifests.push(...listPackages(root, `${path}/node_modules`, true).manifests);
  };
  for (const entry of entriesIn(`${root}/${modules}`)) {
    const { name } = entry;
    const inside = (): Dirent[] => entriesIn(`${root}/${modules}/${name}`);
    if (name.startsWith('@')) for (const scoped of inside()) add(`${name}/${scoped.name}`, scoped);
    else if (!name.startsWith('.')) add(name, entry);
    else if (nested && name === '.bun')
      for (const stored of inside())
        manifests.push(...listPackages(root, `${modules}/.bun/${stored.name}/node_modules`, true).manifests);
  }
  return { manifests, links };
}

function signsIn(folder: string): string[] {
  try {
    return readdirSync(folder)
      .filter((name) => SIGNS.has(name))
      .sort();
  } catch (error) {
    // A folder may let us pass through it, but not list it.
    if (errorCode(error) === 'EACCES' || errorCode(error) === 'EPERM') return [...SIGNS];
    if (isMissingFile(error)) return [];
    throw error;
  }
}

function entriesIn(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true }).sort((a, b) => (a.name < b.name ? -1 : 1));
  } catch (error) {
    if (isMissingFile(error)) return [];
    throw error;
  }
}
