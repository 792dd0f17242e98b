import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { displayPath } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import type { StopRecipe } from '../processes/stop-recipe.js';
import { errorMessage, ignoreErrors, isMissingFile } from '../support/errors.js';
import type { Address } from '../services/address.js';
import type { PooledService } from './pool.js';

/** A service that outlived its run. Every later release must be able to read this. */
export interface DetachedRecord extends PooledService {
  version: 1;
  name: string;
  id: string;
  key: string;
  startedAt: string;
  /** The device and inode of the project's folder. Moving the project keeps them, and copying it does not. */
  folderId?: string;
  address: Address;
  recipe: StopRecipe;
  /** None of its own processes serves it, as with a container. */
  handedOff: boolean;
  /** False if it is only up for other detached services. It then stops with the last of them. */
  requested: boolean;
}

/** The files in `.slipway/services/`. They hold a stop command's variables, so only their owner can read them. */
export class DetachedRecords {
  /** A record could not be read, so there may be more services than `all` returns. */
  isIncomplete = false;

  constructor(
    private readonly state: StateFolder,
    private readonly warn: (message: string) => void,
  ) {}

  all(): DetachedRecord[] {
    const folder = this.state.area('services');
    const names = this.#unlessMissing(folder, () => readdirSync(folder)) ?? [];
    return names.filter((name) => name.endsWith('.json')).flatMap((name) => this.#read(`${folder}/${name}`) ?? []);
  }

  find(name: string): DetachedRecord | undefined {
    return this.all().find((record) => record.name === name);
  }

  save(record: DetachedRecord): void {
    this.state.writeAtomically(this.fileOf(record), JSON.stringify(record), 0o600);
  }

  remove(record: DetachedRecord): void {
    if (this.find(record.name)?.id === record.id) rmSync(this.fileOf(record), { force: true });
  }

  fileOf({ name }: DetachedRecord): string {
    return this.state.fileFor('services', name, '.json');
  }

  #unlessMissing<Result>(path: string, read: () => Result): Result | undefined {
    try {
      return read();
    } catch (error) {
      if (isMissingFile(error)) return undefined;
      this.isIncomplete = true;
      this.warn(`cannot read ${displayPath(path)}, so a detached service may be overlooked: ${errorMessage(error)}`);
      return undefined;
    }
  }

  #read(file: string): DetachedRecord | undefined {
    const text = this.#unlessMissing(file, () => readFileSync(file, 'utf8'));
    if (text === undefined) return undefined;
    const record = ignoreErrors(() => JSON.parse(text) as Partial<DetachedRecord> | null);
    if (record?.version === 1 && record.recipe?.tree?.mark && record.address) return record as DetachedRecord;
    this.warn(`${displayPath(file)} is damaged or from a newer Slipway, and is ignored.`);
    return undefined;
  }
}
