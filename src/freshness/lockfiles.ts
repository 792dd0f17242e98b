import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import type { Found } from '../files/list-files.js';
import { ignoreErrors } from '../support/errors.js';
import { takeSnapshot, type Snapshot } from '../files/snapshot.js';
import { LOCKFILES } from '../support/lockfiles.js';

/** The lockfiles that go into fingerprints. They are read once, and again after a task has run. */
export class Lockfiles {
  readonly #nearest = new Map<string, Promise<Snapshot | undefined>>();
  readonly #lastSeen = new Map<string, Snapshot>();

  constructor(private readonly root: string) {}

  /** Their digests by their names. A project with a lockfile of its own still finds the root's packages. */
  async of(folder: string): Promise<Record<string, string>> {
    const digests: Record<string, string> = {};
    for (const snapshot of new Set([await this.#nearestTo(folder), await this.#nearestTo(this.root)])) {
      for (const { path, content } of snapshot?.files ?? []) digests[path] = (digests[path] ?? '') + content.slice(2);
    }
    return digests;
  }

  /** Call this after a task has run, because any task may install a package. */
  forget(): void {
    this.#nearest.clear();
  }

  #nearestTo(folder: string): Promise<Snapshot | undefined> {
    const snapshot = this.#nearest.get(folder) ?? this.#read(folder);
    this.#nearest.set(folder, snapshot);
    return snapshot;
  }

  async #read(folder: string): Promise<Snapshot | undefined> {
    const found = LOCKFILES.flatMap((path): Found[] => {
      const stats = ignoreErrors(() => statSync(`${folder}/${path}`, { throwIfNoEntry: false }));
      return stats?.isFile() ? [{ path, stats }] : [];
    });
    if (found.length === 0) return dirname(folder) === folder ? undefined : this.#nearestTo(dirname(folder));
    const snapshot = await takeSnapshot(folder, found, this.#lastSeen.get(folder));
    this.#lastSeen.set(folder, snapshot);
    return snapshot;
  }
}
