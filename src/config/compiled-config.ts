import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, isAbsolute, join } from 'node:path';
import { readVersioned, StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import { BUILD_ID } from '../support/version.js';
import type { Compilation } from './compile.js';

interface StoredCompilation extends Compilation {
  version: 1;
  buildId: string;
  root: string;
}

/** Compiles `configs`, unless the stored copy was made from exactly the same files. */
export async function compiledConfig(configFile: string, configs: string[]): Promise<Compilation> {
  const root = dirname(configFile);
  const state = new StateFolder(root);
  const file = join(state.area('config'), `${basename(configFile)}.json`);
  const stored = readVersioned<StoredCompilation>(file, 1);
  const compiled = new Set(stored?.configs);
  if (stored && isCurrent(stored, root) && configs.every((config) => compiled.has(config))) return stored;

  const { compileConfigs } = await import('./compile.js');
  const compilation = await compileConfigs(root, configs);
  const record: StoredCompilation = { version: 1, buildId: BUILD_ID, root, ...compilation };
  // In a read-only project the config is compiled on each run.
  ignoreErrors(() => state.writeAtomically(file, JSON.stringify(record)));
  return compilation;
}

function isCurrent(stored: StoredCompilation, root: string): boolean {
  const locate = (path: string): string => (isAbsolute(path) ? path : `${root}/${path}`);
  try {
    return (
      stored.reusable &&
      stored.buildId === BUILD_ID &&
      stored.root === root &&
      Object.entries({ ...stored.sources, ...stored.manifests }).every(
        ([path, known]) => digest(readFileSync(locate(path))) === known,
      ) &&
      !stored.absent.some((path) => existsSync(locate(path)))
    );
  } catch {
    return false;
  }
}
