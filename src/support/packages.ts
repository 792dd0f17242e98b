import { join } from 'node:path';
import { kindOf } from './file-system.js';
import { readJson, readJsonOrEmpty } from './json.js';
import { PACKAGE_MANAGERS } from './lockfiles.js';
import { foldersUpFrom } from './paths.js';
import { findPnpFile, loadPnp, pnpDependencies } from './pnp.js';

const MANAGER_FILES = { ...PACKAGE_MANAGERS, 'pnpm-workspace.yaml': 'pnpm' };

/** The parts of a package.json that the tasks read. */
export interface Manifest {
  name: string;
  version: string;
  main: string;
  bin: string | Record<string, string>;
  directories: { bin?: unknown } | null;
  workspaces: unknown;
  browser: unknown;
  files: unknown;
  exports: unknown;
  imports: unknown;
  tsconfig: unknown;
  scripts: Record<string, unknown>;
  config: unknown;
  engines: unknown;
  publishConfig: unknown;
  dependencies: object;
  devDependencies: object;
  optionalDependencies: object;
  peerDependencies: object;
  packageManager: string;
}

export function readManifest(folder: string): Partial<Manifest> {
  const file = join(folder, 'package.json');
  if (!kindOf(file)) throw new Error(`there is no package.json in ${folder}. Set "cwd" to the folder that has it.`);
  return readJson<Manifest>(file);
}

export function readManifestOrEmpty(folder: string): Partial<Manifest> {
  return readJsonOrEmpty(join(folder, 'package.json'));
}

/** The folders in which code in `from` would look for a package and find one, nearest first. */
export function findPackages(name: string, from: string): string[] {
  const api = loadPnp(from);
  // A workspace can use the packages of the root, as it can with node_modules.
  return foldersUpFrom(from).flatMap((folder) => {
    if (api) return pnpDependencies(api, folder).get(name) ?? [];
    const home = join(folder, 'node_modules', name);
    return kindOf(home) ? home : [];
  });
}

/** The folder of the package that code in `from` would import. */
export function findPackage(name: string, from: string): string | undefined {
  return findPackages(name, from)[0];
}

export function requirePackage(name: string, from: string): string {
  const folder = findPackage(name, from);
  if (folder) return folder;
  const pnpFile = findPnpFile(from);
  if (pnpFile && !loadPnp(from)) throw new Error(`${pnpFile} cannot be loaded. Write it again with: yarn install`);
  throw new Error(`${name} is not installed. Add it with: ${addCommand(name, from)}`);
}

/** The package manager that the nearest "packageManager" field, lockfile or settings file points to. */
export function packageManagerOf(from: string): string {
  for (const folder of foldersUpFrom(from)) {
    const [, named] = /^(npm|pnpm|yarn|bun)@/.exec(String(readManifestOrEmpty(folder).packageManager)) ?? [];
    const manager = named ?? Object.entries(MANAGER_FILES).find(([name]) => kindOf(join(folder, name)))?.[1];
    if (manager) return manager;
  }
  return 'npm';
}

/** The command that adds a development dependency to the project in `folder`. */
export function addCommand(name: string, folder: string): string {
  const manager = packageManagerOf(folder);
  return manager === 'npm' ? `npm install --save-dev ${name}` : `${manager} add -D ${name}`;
}

/** The version goes into a task's key, because a project may have no lockfile. */
export function installedVersion(name: string, from: string): string | undefined {
  const folder = findPackage(name, from);
  return folder && readManifestOrEmpty(folder).version;
}
