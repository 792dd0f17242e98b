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

/** The stored compilation, if the files that it was made from are exactly the same. */
export function storedCompilation(configFile: string): Compilation | undefined {
  const stored = readVersioned<StoredCompilation>(fileFor(configFile), 1);
  return stored && isCurrent(stored, dirname(configFile)) ? stored : undefined;
}

/** Compiles `configs`, unless `stored` has them all. */
export async function compiledConfig(
  configFile: string,
  configs: string[],
  stored?: Compilation,
): Promise<Compilation> {
  const root = dirname(configFile);
  const compiled = new Set(stored?.configs);
  if (stored && configs.every((config) => compiled.has(config))) return stored;

  const { compileConfigs } = await import('./compile.js');
  const compilation = await compileConfigs(root, configs);
  const record: StoredCompilation = { version: 1, buildId: BUILD_ID, root, ...compilation };
  // In a read-only project the config is compiled on each run.
  ignoreErrors(() => new StateFolder(root).writeAtomically(fileFor(configFile), JSON.stringify(record)));
  return compilation;
}

function fileFor(configFile: string): string {
  return join(new StateFolder(dirname(configFile)).area('config'), `${basename(configFile)}.json`);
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
