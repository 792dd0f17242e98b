// Two packages with the same name and version can differ, as two tarballs or two commits can. The package manager
// knows a checksum or an address for each.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';

/** An empty version means that the file does not tell it. */
type Source = [name: string, version: string, origin: string];

/** For each package's name, the version and a digest of the origin of each installed copy. */
export type PackageSources = Record<string, [version: string, origin: string][]>;

const READERS: Record<string, (text: string) => Source[]> = {
  'node_modules/.package-lock.json': npm,
  'node_modules/.pnpm/lock.yaml': pnpm,
  'node_modules/.yarn-integrity': yarnClassic,
  'node_modules/.yarn-state.yml': yarnState,
  // Bun leaves no list of what it has installed.
  'bun.lock': bun,
};

export const SOURCE_FILES = Object.keys(READERS);

/** A file in a format that we do not know adds nothing. */
export function readPackageSources(folder: string, files: readonly string[]): PackageSources {
  const byName = new Map<string, PackageSources[string]>();
  for (const file of files) {
    const sources = ignoreErrors(() => READERS[file]?.(readFileSync(join(folder, file), 'utf8').replaceAll('\r', '')));
    for (const [name, version, origin] of sources ?? [])
      byName.set(name, [...(byName.get(name) ?? []), [version, digest(origin).slice(0, 16)]]);
  }
  return Object.fromEntries(byName);
}

function npm(text: string): Source[] {
  const { packages } = JSON.parse(text) as { packages: Record<string, Partial<Record<string, string>>> };
  return Object.entries(packages).map(([path, { version = '', integrity, resolved = '' }]) => [
    path.split('node_modules/').at(-1) ?? '',
    version,
    integrity ?? resolved,
  ]);
}

function pnpm(text: string): Source[] {
  const entries = text.matchAll(/^ {2}'?\/?(@?[^@\s]+)@(.*?)'?:\n {4}resolution: (.*)(?:\n {4}version: (.*))?/gm);
  return [...entries].map(([, name = '', reference = '', origin = '', version]) => [
    name,
    version ?? versionIn(reference.replace(/\(.*/, '')),
    origin,
  ]);
}

function yarnClassic(text: string): Source[] {
  const { lockfileEntries } = JSON.parse(text) as { lockfileEntries: Record<string, string> };
  return Object.entries(lockfileEntries).map(([pattern, resolved]) => {
    const version = /\/-\/.*?-(\d+\.\d+\.\d+)\.tgz(#|$)/.exec(resolved)?.[1] ?? '';
    return [/^@?[^@]+/.exec(pattern)?.[0] ?? '', version, resolved];
  });
}

function yarnState(text: string): Source[] {
  return [...text.matchAll(/^(?:\? )?"(@?[^@]+)@(?:virtual:[^#]*#)?(.+)":?$/gm)].map(
    ([, name = '', reference = '']) => [name, versionIn(reference.replace(/^npm:/, '')), reference],
  );
}

function bun(text: string): Source[] {
  const patches = /^ {2}"patchedDependencies": \{[^}]*/m.exec(text)?.[0] ?? '';
  return [...text.matchAll(/^ {4}"[^"]+": (\["(@?[^@"]+)@([^"]*)".*\]),?$/gm)].map(
    ([, origin = '', name = '', reference = '']) => [name, versionIn(reference), origin + patches],
  );
}

function versionIn(reference: string): string {
  return /^\d+\.\d+\.\d+[\w.+-]*$/.test(reference) ? reference : '';
}
