import { ignoreErrors } from '../support/errors.js';
import { BUILD_ID } from '../support/version.js';
import type { Found } from './list-files.js';
import { takeSnapshot, type Snapshot } from './snapshot.js';
import type { StateFolder } from './state-folder.js';
import { formatWithSnapshots, readWithSnapshots } from './stored-snapshot.js';

interface Stored<Summary = unknown> {
  buildId: string;
  inputs: Snapshot;
  summary: Summary;
}

/** Keeps snapshots of files that many tasks share, such as programs and packages, so that they are hashed once. */
export class SnapshotStore {
  readonly #known = new Map<string, Stored>();

  constructor(private readonly stateFolder: StateFolder) {}

  /** `summarize` is called only if the files differ from the last time. What it returns must be plain data. */
  async take<Summary = undefined>(
    id: string,
    root: string,
    found: readonly Found[],
    summarize?: (snapshot: Snapshot) => Summary,
  ): Promise<{ inputs: Snapshot; summary: Summary }> {
    const file = this.stateFolder.fileFor('snapshots', id, '.jsonl');
    const stored = (this.#known.get(id) ?? readWithSnapshots(file)) as Stored<Summary> | undefined;
    const earlier = stored?.buildId === BUILD_ID ? stored : undefined;
    const inputs = await takeSnapshot(root, found, earlier?.inputs);
    const summary = earlier?.inputs.digest === inputs.digest ? earlier.summary : (summarize?.(inputs) as Summary);
    const current = { buildId: BUILD_ID, inputs, summary };
    this.#known.set(id, current);
    // If this fails, the next run only has to hash the files again.
    if (inputs !== earlier?.inputs)
      ignoreErrors(() => this.stateFolder.writeAtomically(file, formatWithSnapshots(current)));
    return current;
  }
}
