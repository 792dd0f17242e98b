import { statSync } from 'node:fs';
import { StateFolder } from '../files/state-folder.js';
import { inspectTree } from '../processes/members.js';
import { identityByMark } from '../processes/new-tree.js';
import { followRecipe } from '../processes/stop-recipe.js';
import { stopTree } from '../processes/stop-tree.js';
import { digest } from '../support/digest.js';
import { DetachedRecords, type DetachedRecord } from './detached-records.js';
import { isAlive, type LivenessCheck } from '../services/liveness.js';

export function livenessCheckOf({ recipe, address, handedOff }: DetachedRecord): LivenessCheck {
  return { tree: recipe.tree, address, handedOff };
}

/** A project's detached services: finds them, and stops them in order. It needs no config. */
export class DetachedServices {
  readonly records: DetachedRecords;
  readonly #warned = new Set<string>();

  constructor(
    private readonly root: string,
    private readonly warn: (message: string) => void,
  ) {
    this.records = new DetachedRecords(new StateFolder(root), (message) => {
      if (!this.#warned.has(message)) warn(message);
      this.#warned.add(message);
    });
  }

  /** The start of the marks of this project's detached processes. */
  get label(): string {
    return `detached-${digest(this.root).slice(0, 24)}`;
  }

  get folderId(): string {
    const { dev, ino } = statSync(this.root, { bigint: true });
    return `${dev}:${ino}`;
  }

  /** Those that are up. With `tidy`, what is left of the others is cleaned up. */
  async living(tidy: boolean): Promise<DetachedRecord[]> {
    const living: DetachedRecord[] = [];
    for (const record of this.records.all()) {
      // A copied project brings along the records of the original's services.
      const copied = !record.recipe.tree.mark.startsWith(this.label) && record.folderId !== this.folderId;
      if (!copied && (await isAlive(livenessCheckOf(record)))) living.push(record);
      else if (tidy) {
        // A container that has exited is still there to be removed.
        if (record.handedOff && !copied) await followRecipe(record.recipe);
        this.records.remove(record);
      }
    }
    return living;
  }

  /** Stops one, after those that use it. Returns the names of all that it stopped. */
  async stop(record: DetachedRecord, force?: AbortSignal): Promise<string[]> {
    const stopped: string[] = [];
    for (let user = this.#userOf(record); user; user = this.#userOf(record))
      stopped.push(...(await this.stop(user, force)));
    for (const problem of await followRecipe(record.recipe, force)) this.warn(`${record.name}: ${problem}`);
    this.records.remove(record);
    return [...stopped, record.name];
  }

  /** Stops those that were only up for others, which have gone. */
  async stopUnused(force?: AbortSignal): Promise<string[]> {
    const unused = this.records.all().find((record) => !record.requested && !this.#userOf(record));
    return unused ? [...(await this.stop(unused, force)), ...(await this.stopUnused(force))] : [];
  }

  /** Whether any process of this project's detached services lives, with a record or without. */
  hasProcesses(): boolean {
    return inspectTree(identityByMark(this.label)).members.length > 0;
  }

  /** Stops the processes whose records were deleted with `.slipway/`. Returns how many there were. */
  async stopUnrecorded(force?: AbortSignal): Promise<number> {
    const tree = identityByMark(this.label);
    const { length } = inspectTree(tree).members;
    if (length > 0) await stopTree(tree, { force });
    return length;
  }

  #userOf({ id }: DetachedRecord): DetachedRecord | undefined {
    return this.records.all().find(({ uses }) => Object.values(uses).includes(id));
  }
}
