import { statSync } from 'node:fs';
import { StateFolder } from '../files/state-folder.js';
import { inspectTree, type TreeState } from '../processes/members.js';
import { identityByMark } from '../processes/new-tree.js';
import { followRecipe } from '../processes/stop-recipe.js';
import { describeSurvivors, stopTree } from '../processes/stop-tree.js';
import { confirmStop, StopError } from '../services/confirm-stop.js';
import { reachPort } from '../services/tcp-probe.js';
import { digest } from '../support/digest.js';
import { errorMessage } from '../support/errors.js';
import { displayPath } from '../support/paths.js';
import { DetachedRecords, type DetachedRecord } from './detached-records.js';
import { isAlive, type LivenessCheck } from '../services/liveness.js';

export function livenessCheckOf({ recipe, address, handedOff }: DetachedRecord): LivenessCheck {
  return { tree: recipe.tree, address, handedOff };
}

/** What has come of stopping some services. One that has failed does not keep the others from being stopped. */
export interface StopResults {
  stopped: string[];
  failures: { name: string; message: string }[];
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
      else if (tidy && (copied || !record.handedOff)) this.records.remove(record);
      else if (tidy) {
        // A container that has exited is still there to be removed. If its port still answers, it has not exited.
        const { failures } = await this.#stopOne({ ...record, handedOff: false }, { stopped: [], failures: [] });
        for (const { name, message } of failures) this.warn(`${name}: ${message}`);
        if (this.records.find(record.name)?.id === record.id) living.push(record);
      }
    }
    return living;
  }

  /** Stops these, each after those that use it. */
  async stop(
    records: readonly DetachedRecord[],
    force?: AbortSignal,
    results: StopResults = { stopped: [], failures: [] },
  ): Promise<StopResults> {
    for (const record of records) {
      if (results.stopped.includes(record.name) || results.failures.some(({ name }) => name === record.name)) continue;
      await this.stop(this.#usersOf(record), force, results);
      await this.#stopOne(record, results, force);
    }
    return results;
  }

  /** Stops those that were only up for others, which have gone. */
  async stopUnused(force?: AbortSignal): Promise<StopResults> {
    const results: StopResults = { stopped: [], failures: [] };
    for (let tried = -1; tried < results.stopped.length + results.failures.length;) {
      tried = results.stopped.length + results.failures.length;
      const unused = this.records.all().filter((record) => !record.requested && this.#usersOf(record).length === 0);
      await this.stop(unused, force, results);
    }
    return results;
  }

  /** The processes of this project's detached services, with a record or without. */
  findProcesses(): TreeState {
    return inspectTree(identityByMark(this.label));
  }

  /** Stops the processes whose records were deleted with `.slipway/`. Returns what went wrong, if anything. */
  async stopUnrecorded(): Promise<string | undefined> {
    const { survivors } = await stopTree(identityByMark(this.label));
    return survivors.length > 0 ? describeSurvivors(survivors) : undefined;
  }

  /** The record stays as long as the service may be running, so that the stop can be tried again. */
  async #stopOne(record: DetachedRecord, results: StopResults, force?: AbortSignal): Promise<StopResults> {
    const { name, recipe } = record;
    try {
      await requireIdentified(record);
      // The helper ends with the service's input. Without a listing, its id cannot be trusted any more.
      const keeper = recipe.keeper && { ...recipe.keeper, known: [], sessions: [] };
      for (const warning of await confirmStop(await followRecipe({ ...recipe, keeper }, { force }), record))
        this.warn(`${name}: ${warning}`);
      this.records.remove(record);
      results.stopped.push(name);
    } catch (error) {
      const isGone = error instanceof StopError && !error.mayBeRunning;
      if (isGone) this.records.remove(record);
      const advice = isGone ? '' : `. If you stop it yourself, delete ${displayPath(this.records.fileOf(record))}.`;
      results.failures.push({ name, message: errorMessage(error) + advice });
    }
    return results;
  }

  #usersOf({ id }: DetachedRecord): DetachedRecord[] {
    return this.records.all().filter(({ uses }) => Object.values(uses).includes(id));
  }
}

/** A recorded id may be old. If its process cannot be listed, only the port shows that it still is the service. */
async function requireIdentified({ recipe, address: { host, port } }: DetachedRecord): Promise<void> {
  const [unlisted] = inspectTree(recipe.tree).unlisted;
  if (unlisted === undefined || (port !== undefined && !(await reachPort(host, port)).problem)) return;
  throw new StopError([`process ${Math.abs(unlisted)} cannot be listed, so it may be another program by now`], true);
}
