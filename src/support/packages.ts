import { join } from 'node:path';
import { findUp, kindOf } from './file-system.js';
import { readJson, readJsonOrEmpty } from './json.js';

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
  tsconfig: string;
  scripts: Record<string, unknown>;
  config: unknown;
  engines: unknown;
}

export function readManifest(folder: string): Partial<Manifest> {
  const file = join(folder, 'package.json');
  if (!kindOf(file)) throw new Error(`there is no package.json in ${folder}. Set "cwd" to the folder that has it.`);
  return readJson<Manifest>(file);
}

export function readManifestOrEmpty(folder: string): Partial<Manifest> {
  return readJsonOrEmpty(join(folder, 'package.json'));
}

/** The folder of the package that code in `from` would import. */
export function findPackage(name: string, from: string): string | undefined {
  return findUp(join('node_modules', name), from);
}

export function requirePackage(name: string, from: string): string {
  const folder = findPackage(name, from);
  if (!folder) throw new Error(`${name} is not installed. Add it with: npm install --save-dev ${name}`);
  return folder;
}

/** The version goes into a task's key, because a project may have no lockfile. */
export function installedVersion(name: string, from: string): string | undefined {
  const folder = findPackage(name, from);
  return folder && readManifestOrEmpty(folder).version;
}
