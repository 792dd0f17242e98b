// An incremental tsc does not write a file that its build info says is written, even if that file has been deleted.
// So the build info must go whenever the outputs do.
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { changedWithinTick, readStats, type FileStats } from '../files/stats.js';
import { ignoreErrors } from '../support/errors.js';
import { kindOf } from '../support/file-system.js';
import { foldersUpFrom } from '../support/paths.js';
import { withReferences } from '../support/tsconfig.js';

const TSCONFIG = /^[jt]sconfig\b.*\.json$/;
const SOURCE = /(?<!\.d)\.([cm]?)[jt]sx?$/;

interface BuildInfo {
  options?: Record<string, unknown>;
  fileNames?: string[];
  /** Where TypeScript before 5.6 has the other two. */
  program?: BuildInfo;
}

/** What a folder holds that a search needs, as absolute paths. */
interface Listing {
  folders: string[];
  buildInfo: string[];
  tsconfigs: string[];
}

/** Searches for build info. Every task that runs needs a search, so a folder is listed again only if it has changed. */
export class BuildInfoFinder {
  readonly #known = new Map<string, { stats: FileStats; listing: Listing }>();

  /** On other devices, a folder's times may not change with its names. */
  constructor(private readonly deviceWithFolderTimes: number | undefined) {}

  /** The build info files of the TypeScript projects in and below `folders`. */
  find(folders: Iterable<string>): string[] {
    const found = new Set<string>();
    const toVisit = new Set(folders);
    for (const folder of toVisit) {
      const { folders: below, buildInfo, tsconfigs } = this.#listingOf(folder);
      for (const path of below) toVisit.add(path);
      for (const file of buildInfo) found.add(file);
      for (const tsconfig of tsconfigs) for (const file of namedBuildInfo(tsconfig)) found.add(file);
    }
    return [...found];
  }

  #listingOf(folder: string): Listing {
    const stats = ignoreErrors(() => readStats(folder, true));
    const known = this.#known.get(folder);
    if (known && known.stats.ctimeMs === stats?.ctimeMs && known.stats.ino === stats.ino) return known.listing;
    const isReliable = stats && stats.dev === this.deviceWithFolderTimes && !changedWithinTick(stats, Date.now());
    // A folder that cannot be listed holds nothing that a task of this user has written.
    const listing = ignoreErrors(() => list(folder));
    if (listing && isReliable) this.#known.set(folder, { stats, listing });
    return listing ?? { folders: [], buildInfo: [], tsconfigs: [] };
  }
}

function list(folder: string): Listing {
  const listing: Listing = { folders: [], buildInfo: [], tsconfigs: [] };
  const inModules = folder.endsWith('node_modules');
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const { name } = entry;
    if (entry.isDirectory()) {
      if (inModules ? name === '.cache' || name === '.tmp' : name !== '.git' && name !== '.slipway')
        listing.folders.push(join(folder, name));
    } else if (name.endsWith('.tsbuildinfo')) listing.buildInfo.push(join(folder, name));
    else if (TSCONFIG.test(name)) listing.tsconfigs.push(join(folder, name));
  }
  return listing;
}

/** Whether code in any of `folders` can run tsc, or has a tsconfig to run it on. */
export function mayUseTypeScript(folders: readonly string[]): boolean {
  return [...new Set(folders.flatMap(foldersUpFrom))].some((folder) =>
    ['tsconfig.json', 'node_modules/typescript', '.pnp.cjs'].some((name) => kindOf(`${folder}/${name}`)),
  );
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
