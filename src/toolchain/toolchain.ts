import { posix } from 'node:path';
import { followedStatsOf } from '../files/list-files.js';
import { SnapshotStore } from '../files/snapshot-store.js';
import type { StateFolder } from '../files/state-folder.js';
import { foldersUpFrom, isWithin, relativePath } from '../support/paths.js';
import { Installations } from './installations.js';
import { LinkedPackages } from './linked-packages.js';
import { Programs } from './programs.js';
import { UsedPackages } from './used-packages.js';

/** Digests, by a path from the build's root. */
type Digests = Record<string, string>;

/** The nearest lockfiles from a folder, and each node_modules at or above it. */
interface Reachable {
  lockfiles: Digests;
  modules: { path: string; label: string; packages: string; warning?: string }[];
}

/** The packages and programs that tasks use. Each is looked at once, and again after a task has run. */
export class Toolchain {
  readonly linkedPackages: LinkedPackages;
  readonly usedPackages: UsedPackages;
  readonly programs: Programs;
  readonly #installations: Installations;
  readonly #isPackage = new Map<string, boolean>();
  readonly #reachable = new Map<string, Promise<Reachable>>();
  readonly #warned = new Set<string>();

  constructor(
    private readonly root: string,
    stateFolder: StateFolder,
    private readonly warn: (message: string) => void,
  ) {
    const store = new SnapshotStore(stateFolder);
    this.#installations = new Installations(root, store);
    this.linkedPackages = new LinkedPackages(this.#installations, store);
    this.usedPackages = new UsedPackages(this.#installations, store);
    this.programs = new Programs(store);
  }

  /** The nearest folder with a package.json, from `folder` up. */
  packageOf(folder: string): string | undefined {
    return foldersUpFrom(folder).find((above) => {
      if (!this.#isPackage.has(above)) this.#isPackage.set(above, Boolean(followedStatsOf(`${above}/package.json`)));
      return this.#isPackage.get(above);
    });
  }

  /**
   * For code in any of `folders`: its nearest lockfiles, and every node_modules that an import can reach.
   * `isOwnOutput` leaves out a node_modules that the task itself installs.
   */
  async packagesFor(
    folders: Iterable<string>,
    isOwnOutput: (path: string) => boolean = () => false,
  ): Promise<{ lockfiles: Digests; installedPackages: Digests }> {
    const [lockfiles, installedPackages]: [Digests, Digests] = [{}, {}];
    for (const start of folders) {
      const reachable = this.#reachable.get(start) ?? this.#reachableFrom(start);
      this.#reachable.set(start, reachable);
      const found = await reachable;
      Object.assign(lockfiles, found.lockfiles);
      for (const { path, label, packages, warning } of found.modules) {
        if (isOwnOutput(path)) continue;
        installedPackages[label] = packages;
        if (warning && !this.#warned.has(label)) this.warn(warning);
        if (warning) this.#warned.add(label);
      }
    }
    return { lockfiles, installedPackages };
  }

  /** The packages that are installed in exactly these folders. */
  async installedIn(folders: readonly string[]): Promise<Digests> {
    const digests: Digests = {};
    for (const folder of folders) {
      const { packages } = await this.#installations.in(folder);
      // A path outside the build differs between its copies.
      const label = isWithin(this.root, folder)
        ? posix.join(relativePath(this.root, folder), 'node_modules')
        : 'a node_modules outside the build';
      if (packages) digests[label] = (digests[label] ?? '') + packages;
    }
    return digests;
  }

  /** Call this after a task has run, because any task may install or build something. */
  forget(): void {
    this.#isPackage.clear();
    this.#reachable.clear();
    for (const part of [this.#installations, this.linkedPackages, this.usedPackages, this.programs]) part.forget();
  }

  async #reachableFrom(start: string): Promise<Reachable> {
    const reachable: Reachable = { lockfiles: {}, modules: [] };
    let hasLockfile = false;
    for (const folder of foldersUpFrom(start)) {
      const { lockfiles, packages, mismatch } = await this.#installations.in(folder);
      const names = Object.keys(lockfiles);
      const label = (name: string): string => posix.join(relativePath(this.root, folder), name);
      if (!hasLockfile) for (const name of names) reachable.lockfiles[label(name)] = lockfiles[name] ?? '';
      hasLockfile ||= names.length > 0;
      if (!packages) continue;
      const warning = mismatch && describeMismatch(mismatch, label(names[0] ?? ''));
      reachable.modules.push({ path: `${folder}/node_modules`, label: label('node_modules'), packages, warning });
    }
    return reachable;
  }
}

function describeMismatch(installed: string, lockfile: string): string {
  const shown = installed.replace(/::.*|#.*/, '');
  return `the installed packages do not match ${lockfile}, which does not list ${shown}. Install them again.`;
}
