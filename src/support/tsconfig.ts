import { realpathSync } from 'node:fs';
import { createRequire } from 'node:module';
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path';
import { ignoreErrors } from './errors.js';
import { kindOf } from './file-system.js';
import { readJson } from './json.js';
import { findPackage, readManifestOrEmpty } from './packages.js';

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
  const config = readLayer(file, dirname(file), []);
  if (basename(file) === 'jsconfig.json') config.options = { allowJs: true, noEmit: true, ...config.options };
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

function readLayer(file: string, configDir: string, above: string[]): Tsconfig {
  if (above.includes(file)) throw new Error(`the "extends" of ${file} leads back to it.`);
  const raw = readJson<Record<string, unknown>>(file);
  const folder = dirname(file);
  const fill = (path: string): string => path.replace(/^\$\{configDir\}/i, () => `${configDir}/`).replaceAll('\\', '/');
  const locate = (path: string): string => resolve(folder, fill(path));
  const locateAll = (paths: unknown): string[] | undefined =>
    Array.isArray(paths) ? texts(paths).map(locate) : undefined;

  const options: CompilerOptions = { ...(raw.compilerOptions as object) };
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

  const bases = texts(raw.extends).map((name) => readLayer(findBase(name, file), configDir, [...above, file]));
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

function findBase(given: string, file: string): string {
  const name = given.replaceAll('\\', '/');
  const path = resolve(dirname(file), name);
  const candidates = /^\.\.?(\/|$)/.test(name) || isAbsolute(name) ? asConfig(path) : inPackage(name, file);
  const found = candidates.find((candidate) => kindOf(candidate) === 'file');
  if (!found) throw new Error(`${file} extends "${given}", which was not found. Install or create it.`);
  return found;
}

function asConfig(path: string): string[] {
  return [path, `${path}.json`, join(path, 'tsconfig.json')];
}

function inPackage(name: string, file: string): string[] {
  if (name.startsWith('#')) return texts(resolveJson(name, file));
  const [, packageName = '', inner = ''] = /^((?:@[^/]+\/)?[^/]+)\/?(.*)$/.exec(name) ?? [];
  // Under pnpm, a package finds its own dependencies only from its real path.
  const home = findPackage(packageName, dirname(file)) ?? findPackage(packageName, dirname(realpathSync(file)));
  if (!home) return [];
  const { exports, tsconfig } = readManifestOrEmpty(home);
  const plain = asConfig(join(home, inner || tsconfig || 'tsconfig.json'));
  const exported = exports ? resolveJson(name, file) : undefined;
  return exported ? [join(home, relative(realpathSync(home), exported))] : plain;
}

/** Follows the "exports" or "imports" of a package.json, as Node does for code in `file`. */
function resolveJson(name: string, file: string): string | undefined {
  const found = ignoreErrors(() => createRequire(realpathSync(file)).resolve(name));
  return found?.endsWith('.json') ? found : undefined;
}

export function allowsJs({ options }: Tsconfig): boolean {
  return Boolean(options.allowJs ?? options.checkJs);
}
