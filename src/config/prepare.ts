import { basename, dirname } from 'node:path';
import { memoizeOnDisk } from '../fast-path/memoize.js';
import type { Package } from '../workspaces/packages.js';
import type { Compilation } from './compile.js';
import { storedCompilation } from './compiled-config.js';
import { expectedConfigs, expectsWorkspaces, mayHaveSubProjects, projectListings } from './find.js';
import { readWorkspace, type WorkspaceConfigs } from './projects.js';

/** What is read before any config is evaluated. */
export interface Preparation {
  /** The configs that the build is expected to have. */
  configs: string[];
  workspace?: WorkspaceConfigs;
  /** The stored compilation, if it is up to date. */
  compilation?: Compilation;
}

/** A workspace as plain data. The root comes first, and a dependency is given by its index. */
interface PlainWorkspace {
  packages: (Omit<Package, 'dependencies'> & { config?: string; uses: [index: number, { dev: boolean }][] })[];
  sources: string[];
}

/** With many projects this takes hundreds of reads, so its result is kept for as long as those would give the same. */
export async function prepare(configFile: string): Promise<Preparation> {
  if (!mayHaveSubProjects(configFile)) return { configs: [configFile], compilation: storedCompilation(configFile) };
  const read = async () => {
    projectListings.clear();
    const expected = expectedConfigs(configFile);
    // If the guess is right and this fails, reading the workspace again reports the error.
    const workspace = expectsWorkspaces(configFile)
      ? await readWorkspace(dirname(configFile)).catch(() => undefined)
      : undefined;
    const ofPackages = [...(workspace?.configs.values() ?? [])].flatMap((file) => file ?? []);
    return {
      configs: [...new Set([...expected, ...ofPackages])],
      listings: [...projectListings],
      workspace: workspace && toPlain(workspace),
      compilation: storedCompilation(configFile),
    };
  };
  const { listings, workspace, ...rest } = await memoizeOnDisk(
    dirname(configFile),
    basename(configFile),
    read,
    ({ compilation }) => compilation !== undefined,
  );
  for (const [key, configs] of listings) projectListings.set(key, configs);
  return { ...rest, workspace: workspace && fromPlain(workspace) };
}

function toPlain({ graph: { root, packages, sources }, configs }: WorkspaceConfigs): PlainWorkspace {
  const indexes = new Map([root, ...packages].map((found, index) => [found, index]));
  const plain = [...indexes.keys()].map((found): PlainWorkspace['packages'][number] => ({
    folder: found.folder,
    manifest: found.manifest,
    config: configs.get(found),
    uses: [...found.dependencies].map(([used, kind]) => [indexes.get(used) ?? 0, kind]),
  }));
  return { packages: plain, sources };
}

function fromPlain({ packages: plain, sources }: PlainWorkspace): WorkspaceConfigs {
  const all = plain.map(({ folder, manifest }): Package => ({ folder, manifest, dependencies: new Map() }));
  plain.forEach(({ uses }, user) => uses.forEach(([used, kind]) => all[user]?.dependencies.set(all[used]!, kind)));
  const packages = all.slice(1);
  const configs = new Map(packages.map((found, index) => [found, plain[index + 1]?.config]));
  return { graph: { root: all[0]!, packages, sources }, configs };
}
