// Each package manager reads "files" and the ignore files in its own way. The patterns here cover every file that it
// may pack, and can match more.
import { realpathSync } from 'node:fs';
import { join, posix } from 'node:path';
import { ignoreErrors } from '../../src/support/errors.js';
import { kindOf } from '../../src/support/file-system.js';
import { findPackages, readManifest, readManifestOrEmpty, type Manifest } from '../../src/support/packages.js';
import { foldersUpFrom } from '../../src/support/paths.js';
import { withoutVirtualFolder } from '../../src/support/pnp.js';
import { isObject, isString } from '../../src/support/values.js';
import { inAnyCase, patternFor } from '../support/patterns.js';
import { dependenciesOf, packedFolder, publishConfigOf } from './package.js';

const IGNORE_FILES = ['.npmignore', '.gitignore', '.yarnignore'];
const SETTINGS_FILES: Record<string, string[] | undefined> = {
  pnpm: ['pnpm-workspace.yaml', '.pnpmfile.cjs'],
  yarn: ['.yarnrc.yml', '.yarnrc'],
  bun: ['bunfig.toml'],
};
const ALWAYS_PACKED = ['readme*', 'licen?e*', 'copying*', 'npm-shrinkwrap.json'];
const ALSO_PACKED_BY_OTHERS = ['change*', 'history*', 'notice*'];

/** Patterns from `folder` for all that decides the tarball of the package in `home`. */
export function packInputs(folder: string, home: string, manager: string): string[] {
  // If package.json cannot be read, the whole folder counts. That includes package.json, so the task runs and fails.
  const manifest = readManifestOrEmpty(home);
  const source = packedFolder(home, manifest, manager);
  const places = foldersToWorkspaceRoot(home);
  const root = places.at(-1) as string;
  const settings = ['package.json', '.npmrc', ...IGNORE_FILES, ...(SETTINGS_FILES[manager] ?? [])];
  const within = (place: string, patterns: string[]): string[] =>
    patterns.map((pattern) => `${patternFor(folder, place)}/${pattern}`);
  return [
    ...within(source, source === home ? packable(manifest, manager) : ['.']),
    ...places.flatMap((place) => within(place, settings)),
    // pnpm gives the workspace's licence to a package that has none.
    ...(manager === 'pnpm' ? within(root, [inAnyCase('licen?e*')]) : []),
    ...siblingFolders(home, manifest).flatMap((sibling) => within(sibling, ['package.json'])),
    ...(manager !== 'pnpm' && hasSiblings(manifest) ? within(root, workspaceManifests(root)) : []),
  ];
}

function packable(manifest: Partial<Manifest>, manager: string): string[] {
  const { files } = manifest;
  const entries = Array.isArray(files) ? files.filter(isString) : [];
  const selecting = entries.filter((entry) => !/^!|^$/.test(entry));
  // For some package managers, a double negation or a list that selects nothing means everything.
  const isOpen = entries.some((entry) => entry.startsWith('!!')) || (selecting.length === 0 && manager !== 'npm');
  if (!Array.isArray(files) || isOpen) return ['.'];

  const named = [...selecting, ...entryPoints(manifest), ...entryPoints(publishConfigOf(manifest))];
  const parents = new Set(named.map(widened).flatMap((glob) => foldersUpFrom(posix.dirname(glob))));
  const patterns = named.flatMap((entry) => {
    const glob = widened(entry);
    if (/\/./.test(entry) && manager !== 'yarn') return glob;
    // As in a .gitignore, a name without a slash matches at any depth. But npm only looks in the folders that it enters.
    const anywhere = glob.includes('*') || manager === 'yarn' || manager === 'bun';
    return anywhere ? `**/${glob.replace(/^(\*+\/)+/, '')}` : [...parents].map((parent) => `${parent}/${glob}`);
  });
  const starts = new Set(patterns.map((pattern) => posix.normalize(`./${pattern.replace(/\/?[^/]*\*.*/, '')}/.`)));
  const always = [...ALWAYS_PACKED, ...(manager === 'npm' ? [] : ALSO_PACKED_BY_OTHERS)].map(inAnyCase);
  return [
    ...always,
    ...patterns,
    // Slipway's patterns skip a node_modules unless they name it.
    ...[...starts].filter((start) => start !== '.').map((start) => `${start}/**/node_modules`),
    ...[...parents].flatMap((parent) => IGNORE_FILES.map((name) => `${parent}/${name}`)),
  ];
}

/** The files that are packed even if "files" leaves them out. */
function entryPoints({ main, module, browser, bin, directories }: Record<string, unknown>): string[] {
  return [main, module, browser, bin, isObject(directories) && directories.bin]
    .flatMap((value) =>
      isObject(value) ? Object.entries(value).flatMap((pair) => (value === bin ? pair[1] : pair)) : value,
    )
    .filter(isString)
    .filter(Boolean)
    .map((path) => `./${path}`);
}

/** A pattern that matches whatever any glob library takes `entry` to match, in any case. */
function widened(entry: string): string {
  const names: string[] = [];
  for (const name of posix.normalize(`./${entry.trim()}`).split('/')) {
    // Braces, a group or a class that goes on past a slash can stand for any number of folders. So can a backslash on Windows.
    if (/\{[^}]*$|\{.*\{|\([^)]*$|\[[^\]]*$|\\/.test(name)) break;
    if (name !== '') names.push(/[[{(]/.test(name) ? '*' : inAnyCase(name));
  }
  return names.join('/') || '.';
}

/** `home` and the folders above it up to its workspace's root, whose settings and ignore files apply too. */
function foldersToWorkspaceRoot(home: string): string[] {
  const folders = foldersUpFrom(home);
  const mayBeRoot = (folder: string): boolean => {
    if (kindOf(join(folder, 'pnpm-workspace.yaml'))) return true;
    if (!kindOf(join(folder, 'package.json'))) return false;
    const manifest = ignoreErrors(() => readManifest(folder));
    return !manifest || Boolean(manifest.workspaces);
  };
  return folders.slice(0, Math.max(0, folders.findLastIndex(mayBeRoot)) + 1);
}

function hasSiblings(manifest: Partial<Manifest>): boolean {
  return dependenciesOf(manifest).some(([, range]) => range.includes('workspace:'));
}

/** A `workspace:` range is replaced with the version of the package that it links to. */
function siblingFolders(home: string, manifest: Partial<Manifest>): string[] {
  return dependenciesOf(manifest)
    .filter(([, range]) => range.includes('workspace:'))
    .flatMap(([name]) => findPackages(name, home))
    .map((sibling) => realpathSync(withoutVirtualFolder(sibling)));
}

/** Yarn and Bun find a sibling through "workspaces", even one that is not linked, such as a peer dependency. */
function workspaceManifests(root: string): string[] {
  const { workspaces } = readManifestOrEmpty(root);
  const globs = [isObject(workspaces) ? workspaces.packages : workspaces].flat().filter(isString);
  return globs.filter((glob) => !glob.startsWith('!')).map((glob) => `${glob}/package.json`);
}
