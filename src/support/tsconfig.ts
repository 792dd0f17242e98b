import { realpathSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { kindOf } from './file-system.js';
import { readJson } from './json.js';
import { findBase, isPath } from './tsconfig-base.js';

const PATH_OPTIONS = ['outDir', 'declarationDir', 'outFile', 'rootDir', 'baseUrl'] as const;
const PATH_LIST_OPTIONS = ['rootDirs', 'typeRoots'] as const;
const FILE_LISTS = ['files', 'include', 'exclude'] as const;

type CompilerOptions = Partial<
  Record<(typeof PATH_OPTIONS)[number], string> & Record<(typeof PATH_LIST_OPTIONS)[number], string[]>
> &
  Record<string, unknown>;

/** A tsconfig merged with the files that it extends. Every path is absolute. */
export interface Tsconfig extends Partial<Record<(typeof FILE_LISTS)[number], string[]>> {
  file: string;
  /** Its own file and those that it extends. */
  chain: string[];
  options: CompilerOptions;
  /** The targets of each entry in `paths`, and the folder that they are relative to if there is no `baseUrl`. */
  paths?: { folder: string; targets: string[][] };
  references: string[];
  /** TypeScript 7 can be configured to read files of any kind. */
  mapsContent?: boolean;
}

/** `path` names a tsconfig or its folder, as `tsc --project` takes it. */
export function tsconfigAt(path: string): string {
  return kindOf(path) === 'folder' || !(path.endsWith('.json') || kindOf(path)) ? join(path, 'tsconfig.json') : path;
}

/**
 * The compiler is too slow to load for a run with nothing to do. get-tsconfig 4.14 does not return the extended
 * files, which are inputs. It also misreads UTF-16, ignores syntax errors and does not find `"extends": "#base"`.
 */
export function readTsconfig(file: string): Tsconfig {
  if (!kindOf(file)) throw new Error(`${file} does not exist. Create it, or fix the path to it.`);
  const config = readLayer(file, dirname(file), dirname(file), []);
  config.include ??= config.files ? [] : [join(dirname(file), '**/*')];
  return config;
}

/** Reads `file` and every tsconfig that it references. Each comes after its own references. */
export function withReferences(file: string, found = new Map<string, Tsconfig>(), above: string[] = []): Tsconfig[] {
  if (above.includes(file)) throw new Error(`the "references" of ${file} lead back to it.`);
  if (!found.has(file)) {
    const config = readTsconfig(file);
    for (const reference of config.references) withReferences(reference, found, [...above, file]);
    found.set(file, config);
  }
  return [...found.values()];
}

/** The paths in the file are relative to `folder`. */
function readLayer(file: string, folder: string, configDir: string, above: string[]): Tsconfig {
  if (above.includes(file)) throw new Error(`the "extends" of ${file} leads back to it.`);
  const raw = readJson<Record<string, unknown>>(file);
  // tsc recognises ${configDir} in any case, but only removes this spelling from the path.
  const fill = (path: string): string =>
    path
      .replace(/^\$\{configDir\}/i, (text) => `${configDir}/${text === '${configDir}' ? '' : text}`)
      .replaceAll('\\', '/');
  const locate = (path: string): string => resolve(folder, fill(path));
  const locateAll = (paths: unknown): string[] | undefined =>
    Array.isArray(paths) ? texts(paths).map(locate) : undefined;

  const options: CompilerOptions = {
    ...(basename(file) === 'jsconfig.json' && { allowJs: true, noEmit: true }),
    ...(raw.compilerOptions as object),
  };
  // A null removes the inherited value.
  for (const name of PATH_OPTIONS) {
    if (name in options) options[name] = typeof options[name] === 'string' ? locate(options[name]) : undefined;
  }
  for (const name of PATH_LIST_OPTIONS) if (name in options) options[name] = locateAll(options[name]);
  const references = [raw.references].flat().map((reference) => (reference as { path?: unknown } | null)?.path);
  const own: Tsconfig = { file, chain: [file], options, references: texts(references).map(locate).map(tsconfigAt) };
  for (const name of FILE_LISTS) if (Array.isArray(raw[name])) own[name] = locateAll(raw[name]);
  if (raw.contentMappers) own.mapsContent = true;
  if (options.paths) {
    own.paths = { folder, targets: Object.values(options.paths).map((targets) => texts(targets).map(fill)) };
  }

  const bases = texts(raw.extends).map((name) => {
    const base = findBase(name, folder);
    if (!base) throw new Error(`${file} extends "${name}", which was not found. Install or create it.`);
    // tsc follows the link to a package. The chain keeps the link's path, which is the same on every machine.
    return readLayer(base, dirname(isPath(name) ? base : realpathSync(base)), configDir, [...above, file]);
  });
  return [...bases, own].reduce((base, next) => ({
    ...base,
    ...next,
    chain: [...base.chain, ...next.chain],
    options: { ...base.options, ...next.options },
  }));
}

function texts(value: unknown): string[] {
  return [value].flat().filter((item) => typeof item === 'string');
}

export function allowsJs({ options }: Tsconfig): boolean {
  return Boolean(options.allowJs ?? options.checkJs);
}
