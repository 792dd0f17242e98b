// An incremental tsc does not write a file that its build info says is written, even if that file has been deleted.
// So the build info must go whenever the outputs do.
import { readdirSync, readFileSync, rmSync, type Dirent } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { ignoreErrors } from '../support/errors.js';
import { findUp } from '../support/file-system.js';
import { withReferences } from '../support/tsconfig.js';

const TSCONFIG = /^[jt]sconfig\b.*\.json$/;
const SOURCE = /(?<!\.d)\.([cm]?)[jt]sx?$/;

interface BuildInfo {
  options?: Record<string, unknown>;
  fileNames?: string[];
  /** Where TypeScript before 5.6 has the other two. */
  program?: BuildInfo;
}

/** The build info files of the TypeScript projects in and below `folders`. */
export function findBuildInfo(folders: Iterable<string>): string[] {
  const found = new Set<string>();
  const toVisit = new Set(folders);
  for (const folder of toVisit) {
    const inModules = folder.endsWith('node_modules');
    // A folder that cannot be listed holds nothing that a task of this user has written.
    for (const entry of ignoreErrors((): Dirent[] => readdirSync(folder, { withFileTypes: true })) ?? []) {
      const { name } = entry;
      const path = join(folder, name);
      if (entry.isDirectory()) {
        if (inModules ? name === '.cache' || name === '.tmp' : name !== '.git' && name !== '.slipway')
          toVisit.add(path);
      } else if (name.endsWith('.tsbuildinfo')) found.add(path);
      else if (TSCONFIG.test(name)) for (const file of namedBuildInfo(path)) found.add(file);
    }
  }
  return [...found];
}

/** Whether code in `folder` can run tsc, or has a tsconfig to run it on. */
export function mayUseTypeScript(folder: string): boolean {
  return ['tsconfig.json', 'node_modules/typescript', '.pnp.cjs'].some((name) => findUp(name, folder));
}

/** Removes the build info that records any file for which `isOutput` holds. It holds nothing that a person wrote. */
export function removeBuildInfo(
  files: readonly string[],
  isOutput: (path: string, isFolder: boolean) => boolean,
): void {
  for (const file of files) {
    // What cannot be read as build info is of no use to tsc either.
    const info = ignoreErrors(() => JSON.parse(readFileSync(file, 'utf8')) as BuildInfo);
    const { options = {}, fileNames = [] } = info?.program ?? info ?? {};
    const locate = (path: unknown): string[] => (typeof path === 'string' ? [resolve(dirname(file), path)] : []);
    const besideSources = (options.outDir ?? options.outFile) ? [] : fileNames.filter((name) => SOURCE.test(name));
    const emitted = besideSources.flatMap((name) => ['.$1js', '.d.$1ts'].map((end) => name.replace(SOURCE, end)));
    const writesOutputs =
      [options.outDir, options.declarationDir].flatMap(locate).some((folder) => isOutput(folder, true)) ||
      [options.outFile, ...emitted].flatMap(locate).some((path) => isOutput(path, false));
    if (writesOutputs) rmSync(file, { force: true });
  }
}

// tsc itself reports a tsconfig that cannot be read.
function namedBuildInfo(tsconfig: string): string[] {
  return (ignoreErrors(() => withReferences(tsconfig)) ?? []).flatMap(
    ({ chain, options: { tsBuildInfoFile: path } }) =>
      typeof path === 'string'
        ? chain.map((file) => resolve(dirname(file), path.replace('${configDir}', dirname(chain.at(-1) ?? file))))
        : [],
  );
}
