import { mkdirSync, mkdtempSync, rmSync } from 'node:fs';
import { join, parse } from 'node:path';
import { newIdentity } from '../processes/new-tree.js';
import { guard, unguard } from '../processes/watchdog.js';
import { ignoreErrors } from '../support/errors.js';
import { temporaryFolders, userCacheFolder } from './folders.js';

const REMOVE = 'fs.rmSync(process.argv[1], { recursive: true, force: true, maxRetries: 5 })';

/** A private folder, which the watchdog removes if this process is killed. */
export class TemporaryFolder {
  readonly path = makeFolder();
  readonly #tree = newIdentity();

  constructor() {
    const command = [process.execPath, '-e', REMOVE, this.path];
    guard({ tree: this.#tree, afterwards: { command, cwd: parse(this.path).root, env: {} } });
  }

  remove(): void {
    ignoreErrors(() => rmSync(this.path, { recursive: true, force: true }));
    unguard(this.#tree.mark);
  }
}

function makeFolder(): string {
  ignoreErrors(() => mkdirSync(userCacheFolder(process.env), { recursive: true }));
  const parents = temporaryFolders();
  for (const parent of parents) {
    const folder = ignoreErrors(() => mkdtempSync(join(parent, 'slipway-')));
    if (folder) return folder;
  }
  throw new Error(`none of these folders can hold temporary files: ${parents.join(', ')}`);
}
