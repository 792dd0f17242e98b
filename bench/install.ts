import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { execute } from './execute.js';
import { writeFiles } from './work.js';

const NPM_FLAGS = ['--ignore-scripts', '--no-audit', '--no-fund'];

/** Installs this checkout as a user gets it, with its versions of the packages in `tools`. Returns the node_modules folder. */
export async function installSlipway(scratch: string, tools: readonly string[] = []): Promise<string> {
  const folder = join(scratch, ['installed', ...tools].join('-'));
  const log = join(scratch, 'install.log');
  rmSync(folder, { recursive: true, force: true });
  writeFiles(folder, { 'package.json': { private: true } });
  const checkout = { cwd: join(import.meta.dirname, '..'), log };
  // Packing would also build the type declarations, which take long and play no part in a run.
  await execute(['node_modules/.bin/tsx', 'scripts/bundle.ts', 'dist'], checkout);
  await execute(['npm', 'pack', '--ignore-scripts', '--pack-destination', folder], checkout);
  const others = tools.map((name) => `${name}@${installedVersion(join(checkout.cwd, 'node_modules'), name)}`);
  const tarball = readdirSync(folder).find((name) => name.endsWith('.tgz'));
  await execute(['npm', 'install', `./${tarball}`, ...others, '--prefer-offline', ...NPM_FLAGS], { cwd: folder, log });
  return join(folder, 'node_modules');
}

/** `installedIn` is a folder in which the peers are installed already. */
export function installPeers(scratch: string, installedIn?: string): Promise<string> {
  if (installedIn) return realpath(join(installedIn, 'node_modules'));
  return installFromLockfile(join(import.meta.dirname, 'peers'), scratch);
}

/** Installs a folder's packages unless they match its lockfile, and returns the node_modules folder. */
export async function installFromLockfile(folder: string, scratch: string): Promise<string> {
  const lockfile = readFileSync(join(folder, 'package-lock.json'), 'utf8');
  const installedFrom = join(folder, 'node_modules/.installed-from');
  if (!existsSync(installedFrom) || readFileSync(installedFrom, 'utf8') !== lockfile) {
    await execute(['npm', 'ci', ...NPM_FLAGS], { cwd: folder, log: join(scratch, 'install.log') });
    writeFileSync(installedFrom, lockfile);
  }
  return join(folder, 'node_modules');
}

export function installedVersion(modules: string, name: string): string {
  return (JSON.parse(readFileSync(join(modules, name, 'package.json'), 'utf8')) as { version: string }).version;
}
