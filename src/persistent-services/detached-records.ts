import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { displayPath } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import type { StopRecipe } from '../processes/stop-recipe.js';
import { ignoreErrors } from '../support/errors.js';
import type { Address } from '../services/address.js';

/** A service that outlived its run. Every later release must be able to read this. */
export interface DetachedRecord {
  version: 1;
  name: string;
  id: string;
  key: string;
  startedAt: string;
  /** Of the project's folder on its disk, which a move keeps and a copy does not. */
  folderId?: string;
  address: Address;
  recipe: StopRecipe;
  handedOff: boolean;
  /** False where it is only up for other detached services, and stops with the last of them. */
  requested: boolean;
  /** The ids of the services that it was started against, by name. */
  uses: Record<string, string>;
  /** The keys of the tasks that have prepared it, by name. */
  preparedBy: Record<string, string>;
}

/** The files in `.slipway/services/`. They hold a stop command's variables, so only their owner can read them. */
export class DetachedRecords {
  constructor(
    private readonly state: StateFolder,
    private readonly warn: (message: string) => void,
  ) {}

  all(): DetachedRecord[] {
    const folder = this.state.area('services');
    const names = ignoreErrors(() => readdirSync(folder)) ?? [];
    return names.filter((name) => name.endsWith('.json')).flatMap((name) => this.#read(`${folder}/${name}`) ?? []);
  }

  find(name: string): DetachedRecord | undefined {
    return this.all().find((record) => record.name === name);
  }

  save(record: DetachedRecord): void {
    this.state.writeAtomically(this.#fileOf(record), JSON.stringify(record), 0o600);
  }

  remove(record: DetachedRecord): void {
    if (this.find(record.name)?.id === record.id) rmSync(this.#fileOf(record), { force: true });
  }

  #fileOf({ name }: DetachedRecord): string {
    return this.state.fileFor('services', name, '.json');
  }

  #read(file: string): DetachedRecord | undefined {
    const text = ignoreErrors(() => readFileSync(file, 'utf8'));
    if (text === undefined) return undefined;
    const record = ignoreErrors(() => JSON.parse(text) as Partial<DetachedRecord> | null);
    if (record?.version === 1 && record.recipe?.tree.mark && record.address) return record as DetachedRecord;
    this.warn(`${displayPath(file)} is damaged or from a newer Slipway, and is ignored.`);
    return undefined;
  }
}
