// Yarn Plug'n'Play has no node_modules. A project's .pnp.cjs says where each package is, which is usually in a zip file.
import { existsSync } from 'node:fs';
import Module, { createRequire } from 'node:module';
import { dirname, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ignoreErrors } from './errors.js';
import { LOCKFILES } from './lockfiles.js';
import { foldersUpFrom } from './paths.js';

interface Locator {
  name: string | null;
  reference: string | null;
}

/** The parts of https://yarnpkg.com/advanced/pnpapi that Slipway uses. */
export interface PnpApi {
  findPackageLocator(path: string): Locator | null;
  getLocator(name: string, reference: string | [string, string]): Locator;
  getPackageInformation(locator: Locator): {
    packageLocation: string;
    packageDependencies: Map<string, string | [string, string] | null>;
  } | null;
  resolveVirtual?(path: string): string | null;
}

const pnpModule = Module as { findPnpApi?: (path: string) => PnpApi | null };

/** The .pnp.cjs that governs `folder`. A lockfile nearer than it marks a project that is installed separately. */
export function findPnpFile(folder: string): string | undefined {
  const folders = foldersUpFrom(folder);
  const root = folders.findIndex((above) => existsSync(`${above}/.pnp.cjs`));
  // Without yarn.lock, the file is left over from before a move to another package manager.
  if (root < 0 || !existsSync(`${folders[root]}/yarn.lock`)) return undefined;
  const isSeparate = folders.slice(0, root).some((above) => LOCKFILES.some((name) => existsSync(join(above, name))));
  return isSeparate ? undefined : join(folders[root] as string, '.pnp.cjs');
}

/**
 * Returns the API for `folder`, if it uses Plug'n'Play. From then on, `require()` finds the project's packages and
 * `node:fs` reads zip files, as they do when Yarn starts Slipway. A .pnp.cjs that cannot be loaded counts as nothing
 * installed, so that a task can still run `yarn install` to repair it.
 */
export function loadPnp(folder: string): PnpApi | undefined {
  const file = findPnpFile(folder);
  if (!file) return undefined;
  return ignoreErrors(() => {
    if (!pnpModule.findPnpApi) (createRequire(file)(file) as { setup(): void }).setup();
    return pnpModule.findPnpApi?.(`${folder}/`) ?? undefined;
  });
}

/** The folders of the packages that the package around `folder` depends on, by their names. */
export function pnpDependencies(api: PnpApi, folder: string): Map<string, string> {
  const owner = api.findPackageLocator(`${folder}/`);
  const folders = new Map<string, string>();
  for (const [name, reference] of (owner && api.getPackageInformation(owner)?.packageDependencies) ?? []) {
    // A peer dependency that nothing provides has no reference.
    const location = reference && api.getPackageInformation(api.getLocator(name, reference))?.packageLocation;
    if (location) folders.set(name, resolve(location));
  }
  return folders;
}

/** Yarn gives a workspace with peer dependencies a path that is not on the disk. This returns the one that is. */
export function withoutVirtualFolder(path: string): string {
  return (path.includes('__virtual__') && pnpModule.findPnpApi?.(path)?.resolveVirtual?.(path)) || path;
}

function esmLoaderBeside(pnpFile: string): string | undefined {
  const file = join(dirname(pnpFile), '.pnp.loader.mjs');
  return existsSync(file) ? pathToFileURL(file).href : undefined;
}

let hasEsmLoader = [process.env.NODE_OPTIONS, ...process.execArgv].some((text) => text?.includes('.pnp.loader.mjs'));

/** Lets `import()` find the packages of `folder`. It starts a thread, so it is left until a package is imported. */
export function registerPnpLoader(folder: string): void {
  const file = hasEsmLoader ? undefined : findPnpFile(folder);
  const loader = file && esmLoaderBeside(file);
  if (!loader || !loadPnp(folder)) return;
  Module.register(loader);
  hasEsmLoader = true;
}

/** Adds the flags that Yarn puts in NODE_OPTIONS for a script, unless they are there. */
export function withPnpFlags(nodeOptions: string, pnpFile: string): string {
  const loader = esmLoaderBeside(pnpFile);
  const quoted = /[\s"\\]/.test(pnpFile) ? JSON.stringify(pnpFile) : pnpFile;
  const flags = [`--require ${quoted}`, ...(loader ? [`--experimental-loader ${loader}`] : [])];
  return [...flags.filter((flag) => !nodeOptions.includes(flag)), nodeOptions].join(' ').trim();
}

/** Commands get those flags however Slipway was started, so they are left out of a task's key. */
export function withoutPnpFlags(nodeOptions: string): string {
  return nodeOptions.replace(
    /--require ("[^"]*\.pnp\.cjs"|\S*\.pnp\.cjs)|--experimental-loader \S*\.pnp\.loader\.mjs/g,
    '',
  );
}
