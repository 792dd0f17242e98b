import { resolve } from 'node:path';
import type { Manifest } from '../../src/support/packages.js';
import { isObject, isString } from '../../src/support/values.js';

const DEPENDENCY_FIELDS = ['dependencies', 'devDependencies', 'optionalDependencies', 'peerDependencies'] as const;

/** The tarball's name before the version, as npm spells it. */
export function tarballStem({ name }: Partial<Manifest>): string {
  return String(name).replace(/^@/, '').replaceAll('/', '-');
}

/** The name and range of each dependency of any kind. */
export function dependenciesOf(manifest: Partial<Manifest>): [name: string, range: string][] {
  return DEPENDENCY_FIELDS.flatMap((field) =>
    Object.entries(manifest[field] ?? {}).filter((entry): entry is [string, string] => isString(entry[1])),
  );
}

export function publishConfigOf({ publishConfig }: Partial<Manifest>): Record<string, unknown> {
  return isObject(publishConfig) ? publishConfig : {};
}

/** The folder whose files go into the tarball. Only pnpm lets a package name another one. */
export function packedFolder(home: string, manifest: Partial<Manifest>, manager: string): string {
  const { directory } = publishConfigOf(manifest);
  return manager === 'pnpm' && isString(directory) ? resolve(home, directory) : home;
}
