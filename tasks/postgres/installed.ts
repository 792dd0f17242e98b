import { readdirSync, realpathSync, statSync } from 'node:fs';
import { delimiter, dirname, isAbsolute, join } from 'node:path';
import { ignoreErrors } from '../../src/support/errors.js';
import { kindOf } from '../../src/support/file-system.js';

/** Installers that leave the server off PATH make a folder for each version in one of these. */
const VERSION_FOLDERS: Partial<Record<NodeJS.Platform, [parent: string, name: RegExp][]>> = {
  linux: [
    ['/usr/lib/postgresql', /^\d/],
    ['/usr', /^pgsql-\d/],
  ],
  darwin: [
    ['/opt/homebrew/opt', /^postgresql@\d/],
    ['/usr/local/opt', /^postgresql@\d/],
    ['/Applications/Postgres.app/Contents/Versions', /^\d/],
  ],
  win32: [['C:\\Program Files\\PostgreSQL', /^\d/]],
};

export interface Installed {
  /** The folder that has `initdb` and `postgres`. */
  bin: string;
  /** Changes when the server is upgraded. A package gives its files the same time on every machine. */
  stamp: string;
}

export function programIn(bin: string, name: string): string {
  return join(bin, process.platform === 'win32' ? `${name}.exe` : name);
}

/** Finds the PostgreSQL server on `searchPath`, or else the newest in the usual folders. It starts no program. */
export function findInstalled(searchPath = ''): Installed | undefined {
  const hasServer = (bin: string): boolean =>
    ['postgres', 'initdb'].every((name) => kindOf(programIn(bin, name)) === 'file');
  const folder = searchPath.split(delimiter).filter(isAbsolute).find(hasServer) ?? versionFolders().find(hasServer);
  if (folder === undefined) return undefined;
  const server = realpathSync(programIn(folder, 'postgres'));
  const { size, mtimeMs } = statSync(server);
  // The folder on PATH may hold only links, and be closed to the user that the server runs as.
  return { bin: hasServer(dirname(server)) ? dirname(server) : folder, stamp: `${size} ${mtimeMs}` };
}

function versionFolders(): string[] {
  const versionOf = (name: string): number => Number(/\d+/.exec(name)?.[0]);
  return (VERSION_FOLDERS[process.platform] ?? []).flatMap(([parent, pattern]) =>
    (ignoreErrors(() => readdirSync(parent)) ?? [])
      .filter((name) => pattern.test(name))
      .sort((a, b) => versionOf(b) - versionOf(a))
      .map((name) => join(parent, name, 'bin')),
  );
}
