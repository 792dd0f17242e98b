import { listInputs } from '../files/list-files.js';
import { literalPattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import type { SnapshotStore } from '../files/snapshot-store.js';
import type { Snapshot } from '../files/snapshot.js';
import { ignoreErrors } from '../support/errors.js';
import { readJson } from '../support/json.js';
import { foldersUpFrom } from '../support/paths.js';
import type { Installations } from './installations.js';

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'];

/** The packages that are linked into node_modules from source folders. An edit to them needs no install. */
export class LinkedPackages {
  readonly #direct = new Map<string, Promise<string[]>>();
  readonly #snapshots = new Map<string, Promise<Snapshot>>();

  constructor(
    private readonly installations: Installations,
    private readonly store: SnapshotStore,
  ) {}

  /** The folders of the linked packages that code in `packageFolders` can import, at any distance. */
  async usedBy(packageFolders: readonly string[]): Promise<string[]> {
    const found = new Set<string>();
    const toVisit = new Set(packageFolders);
    for (const folder of toVisit) {
      if (!this.#direct.has(folder)) this.#direct.set(folder, this.#linkedFrom(folder));
      for (const linked of (await this.#direct.get(folder)) ?? []) {
        found.add(linked);
        toVisit.add(linked);
      }
    }
    return [...found].sort();
  }

  /** All its files. Those that git ignores count too, because an import often leads to compiled code. */
  snapshotOf(folder: string): Promise<Snapshot> {
    const take = async (): Promise<Snapshot> => {
      const { found } = listInputs(folder, Selection.of([literalPattern('')]), Selection.of([]));
      return (await this.store.take(`linked:${folder}`, folder, found)).inputs;
    };
    const snapshot = this.#snapshots.get(folder) ?? take();
    this.#snapshots.set(folder, snapshot);
    return snapshot;
  }

  forget(): void {
    this.#direct.clear();
    this.#snapshots.clear();
  }

  /** Every link in the package's own node_modules, and the links further up that its package.json names. */
  async #linkedFrom(folder: string): Promise<string[]> {
    const all = await Promise.all(foldersUpFrom(folder).map((above) => this.installations.in(above)));
    const [own = [], ...above] = all.map(({ links }) => Object.entries(links));
    const hoisted = above.flat();
    const manifest =
      hoisted.length > 0 && ignoreErrors(() => readJson<Record<string, object>>(`${folder}/package.json`));
    const isDeclared = (name: string): boolean =>
      !manifest || DEPENDENCY_FIELDS.some((field) => Object.hasOwn(manifest[field] ?? {}, name));
    // Slipway's own code is in the keys of the tasks that use it.
    const isUsed = ([name, real]: [string, string]): boolean => name !== 'slipway' && real !== folder;
    return [...own, ...hoisted.filter(([name]) => isDeclared(name))].filter(isUsed).map(([, real]) => real);
  }
}
