import { basename, dirname, join, resolve, sep } from 'node:path';
import { kindOf } from '../../src/support/file-system.js';
import { foldersUpFrom, isWithin } from '../../src/support/paths.js';
import type { Tsconfig } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { excludePatterns, includePattern } from './file-specs.js';

/** Patterns from `folder` that cover the files that `include`, `exclude` and `files` select. */
export function sourcePatterns(folder: string, config: Tsconfig): string[] {
  const { include = [], files = [] } = config;
  return [
    ...include.map((path) => includePattern(folder, path, config)),
    ...excludePatterns(folder, config),
    ...files.map((path) => patternFor(folder, path)),
  ];
}

/** Patterns for the inputs that are known before the compiler runs. */
export function inputPatterns(folder: string, compiled: Tsconfig[], referenced: Tsconfig[]): string[] {
  const sources = compiled.flatMap((config) => sourcePatterns(folder, config));
  return [
    // One project's exclusions must not hide another's sources.
    ...(compiled.length > 1 ? sources.filter((pattern) => !pattern.startsWith('!')) : sources),
    ...compiled.flatMap((config) => searchedPlaces(config).map((path) => includePattern(folder, path, config))),
    ...[...compiled, ...referenced].flatMap(({ chain }) => chain.map((file) => patternFor(folder, file))),
  ];
}

/** The places where a new file would take priority over the one that an import resolves to now. */
function searchedPlaces({ options: { rootDirs = [], typeRoots = [], baseUrl }, paths }: Tsconfig): string[] {
  const firstChoices = paths?.targets.flatMap((targets) =>
    targets.slice(0, -1).map((target) => resolve(baseUrl ?? paths.folder, target)),
  );
  return [
    ...rootDirs.map((path) => join(path, '**/*')),
    ...typeRoots.flatMap((path) => [join(path, '*/index.d.ts'), join(path, '*/package.json')]),
    ...(baseUrl ? [join(baseUrl, '*'), join(baseUrl, '*/index.ts')] : []),
    ...(firstChoices ?? []).map((path) => path.replace(/\*$/, '**/*')),
  ];
}

/** The files that the compiler read, and the missing files that it would have read if they existed. */
export function foundInputs(folder: string, read: readonly string[], compiler: string): string[] {
  const installed = foldersUpFrom(folder).map((above) => join(above, 'node_modules'));
  const inputs = new Set<string>();
  for (const file of read) {
    if (file.includes(`${sep}node_modules${sep}`)) {
      // The compiler's version covers its own files. The path to a package store elsewhere differs between machines.
      const isLibrary = isWithin(compiler, file) || /[\\/]@typescript[\\/]/.test(file);
      if (!isLibrary && installed.some((modules) => isWithin(modules, file))) inputs.add(file);
    } else for (const path of [file, ...higherPriorityFiles(file), ...manifestsAbove(file, inputs)]) inputs.add(path);
  }
  return [...inputs];
}

/** An import prefers `a.ts` to `a.d.ts` and `a.js`, and each of them to `a/index.ts`. */
function higherPriorityFiles(file: string): string[] {
  const [, stem = file, format = ''] = /^(.*?)(?:\.d)?\.([cm]?)[jt]sx?$/.exec(file) ?? [];
  const order = (format ? ['ts', 'd.ts', 'js'] : ['ts', 'tsx', 'd.ts', 'js', 'jsx']).map((extension) =>
    extension.replace(/[jt]s/, `${format}$&`),
  );
  const siblings = order.map((extension) => `${stem}.${extension}`);
  return [
    ...siblings.slice(0, Math.max(0, siblings.indexOf(file))),
    ...(basename(stem) === 'index' ? order.map((extension) => `${dirname(stem)}.${extension}`) : []),
  ];
}

/** The nearest package.json decides a file's module format and its `#imports`. */
function manifestsAbove(file: string, known: ReadonlySet<string>): string[] {
  const manifests = foldersUpFrom(dirname(file)).map((folder) => join(folder, 'package.json'));
  const nearest = manifests.findIndex((manifest) => known.has(manifest) || kindOf(manifest));
  return nearest < 0 ? manifests : manifests.slice(0, nearest + 1);
}
