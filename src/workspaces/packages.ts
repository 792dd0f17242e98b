import { existsSync } from 'node:fs';
import { posix, resolve } from 'node:path';
import { listInputs } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { errorMessage, UserError } from '../support/errors.js';
import { readJson } from '../support/json.js';
import type { Manifest } from '../support/packages.js';
import { displayPath } from '../support/paths.js';
import { reach } from '../support/traverse.js';
import { isPlainObject } from '../support/values.js';
import { patternsInManifest, patternsInPnpmFile, PNPM_FILE } from './patterns.js';

const DEPENDENCY_FIELDS = ['dependencies', 'optionalDependencies', 'peerDependencies', 'devDependencies'] as const;
// A wildcard of a package manager matches none of these. They come first, so that a pattern can still name one.
const NEVER_MATCHED = ['!**/.*', '!**/bower_components'];

export interface Package {
  folder: string;
  manifest: Partial<Manifest>;
  /** The packages of the workspace that it depends on. `dev` is for those that only "devDependencies" names. */
  dependencies: Map<Package, { dev: boolean }>;
}

/** The packages of an npm, pnpm, Yarn or Bun workspace. */
export interface PackageGraph {
  root: Package;
  /** Without the root. */
  packages: Package[];
  /** The files that say which folders are packages. */
  sources: string[];
}

export class NoPackagesError extends UserError {}

/** Reads the workspace whose root is `folder`. Its packages need not be installed. */
export async function readPackageGraph(folder: string): Promise<PackageGraph> {
  const [manifestFile, pnpmFile] = [resolve(folder, 'package.json'), resolve(folder, PNPM_FILE)];
  const root = existsSync(manifestFile) ? readPackage(folder) : { folder, manifest: {}, dependencies: new Map() };
  const forPnpm = await patternsInPnpmFile(folder);
  const patterns = forPnpm ?? patternsInManifest(root.manifest, manifestFile);
  if (!patterns) {
    throw new UserError(
      `"workspaces" is set, but ${displayPath(manifestFile)} has no "workspaces", and no ${PNPM_FILE} beside it has "packages".`,
    );
  }
  const byFolder = new Map([[folder, root]]);
  const packagesIn = (parent: string, globs: readonly string[] = []): Package[] =>
    foldersMatching(parent, globs).map((found) => {
      if (!byFolder.has(found)) byFolder.set(found, readPackage(found));
      return byFolder.get(found) as Package;
    });
  // Since version 2, Yarn lets a package list packages of its own.
  const nests = !forPnpm && existsSync(resolve(folder, '.yarnrc.yml'));
  const nested = ({ folder, manifest }: Package): Package[] =>
    nests ? packagesIn(folder, patternsInManifest(manifest, resolve(folder, 'package.json'))) : [];
  const packages = [...reach(packagesIn(folder, patterns), nested)].filter((found) => found !== root);
  if (packages.length === 0) {
    throw new NoPackagesError(
      `"workspaces" is set, but no folder with a package.json matches ${JSON.stringify(patterns)} in ${displayPath(forPnpm ? pnpmFile : manifestFile)}.`,
    );
  }
  linkDependencies(root, packages);
  return { root, packages, sources: forPnpm ? [pnpmFile] : [manifestFile] };
}

function foldersMatching(folder: string, patterns: readonly string[]): string[] {
  const manifests = [...NEVER_MATCHED, ...patterns.map((pattern) => `${pattern}/package.json`)];
  const { found } = listInputs(folder, Selection.of(parsePatterns(manifests, folder, false)), Selection.of([]));
  return found
    .filter(({ path }) => posix.basename(path) === 'package.json')
    .map(({ path }) => resolve(folder, path, '..'));
}

function readPackage(folder: string): Package {
  try {
    return { folder, manifest: readJson<Manifest>(`${folder}/package.json`), dependencies: new Map() };
  } catch (error) {
    throw new UserError(errorMessage(error));
  }
}

/** A version range is not compared. If it leads to the registry instead, the only cost is a needless order. */
function linkDependencies(root: Package, packages: readonly Package[]): void {
  const byKey = new Map<unknown, Package[]>();
  for (const found of packages) {
    for (const key of [found.folder, found.manifest.name]) byKey.set(key, [...(byKey.get(key) ?? []), found]);
  }
  for (const user of [root, ...packages]) {
    for (const field of DEPENDENCY_FIELDS) {
      const ranges = user.manifest[field];
      for (const [name, range] of Object.entries(isPlainObject(ranges) ? ranges : {})) {
        for (const used of byKey.get(targetOf(name, String(range), user.folder)) ?? []) {
          if (used !== user && !user.dependencies.has(used))
            user.dependencies.set(used, { dev: field === 'devDependencies' });
        }
      }
    }
  }
}

/** The folder or the package's name that a dependency leads to. */
function targetOf(name: string, range: string, folder: string): string {
  const path = /^(?:(?:file|link|portal):|(?:workspace:)?(?=\.\.?\/))(.+)/.exec(range)?.[1];
  if (path) return resolve(folder, path);
  return /^(?:workspace|npm):(@?[^@]+)@/.exec(range)?.[1] ?? name;
}
