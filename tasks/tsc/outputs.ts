import { dirname, join, posix, relative, resolve } from 'node:path';
import type { Project } from 'slipway';
import { installedVersion } from '../../src/support/packages.js';
import { foldersUpFrom, isWithin } from '../../src/support/paths.js';
import { allowsJs, type Tsconfig } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { sourceMatcher } from './file-specs.js';
import { sourcePatterns } from './inputs.js';

/** One kind of file that a project writes. */
export interface OutputGroup {
  config: Tsconfig;
  kind: 'code' | 'types';
  hasMaps: boolean;
  /** Missing if the files are written next to their sources. */
  folder?: string;
}

const SOURCE = /\.([cm]?)([jt])s(x?)$/;
const DECLARATION = /\.d\.([^./\\]+\.)?[cm]?ts$/;
const EXTENSIONS = { code: ['js', 'jsx', 'mjs', 'cjs'], types: ['d.ts', 'd.mts', 'd.cts'] };

export function outputGroupsOf(config: Tsconfig): OutputGroup[] {
  const { noEmit, emitDeclarationOnly, declaration, composite, sourceMap, declarationMap } = config.options;
  const { outFile, outDir = outFile && dirname(outFile), declarationDir = outDir } = config.options;
  const code: OutputGroup = { config, kind: 'code', hasMaps: Boolean(sourceMap), folder: outDir };
  const types: OutputGroup = { config, kind: 'types', hasMaps: Boolean(declarationMap), folder: declarationDir };
  return noEmit ? [] : [...(emitDeclarationOnly ? [] : [code]), ...(declaration || composite ? [types] : [])];
}

/** Whether its folder may contain files of the same kind that a person wrote. */
export function isAmongSources(root: string, { config, folder }: OutputGroup, projects: Tsconfig[]): boolean {
  if (config.options.outFile) return false;
  const places = projects.flatMap(({ file, files = [], include = [], options: { typeRoots = [] } }) => [
    file,
    ...files,
    ...include,
    ...typeRoots,
  ]);
  return !folder || [root, ...places].some((place) => isWithin(folder, place));
}

/** Patterns for a group that has a folder to itself. Files of other kinds there are left to their owners. */
export function folderPatterns(root: string, { config, kind, hasMaps, folder = root }: OutputGroup): string[] {
  const { outFile, resolveJsonModule } = config.options;
  if (outFile) {
    const file = kind === 'code' ? outFile : `${outFile.replace(SOURCE, '')}.d.ts`;
    return withMaps([file], hasMaps).map((path) => patternFor(root, path));
  }
  const data = kind === 'code' && resolveJsonModule !== false ? ['json'] : [];
  return [...withMaps(EXTENSIONS[kind], hasMaps), ...data].map(
    (extension) => `${patternFor(root, folder)}/**/*.${extension}`,
  );
}

/** Exclusions for what other tasks write inside this group's folder, such as a copy to `dist/public`. */
export function excludeOthers(root: string, { folder = root }: OutputGroup, others: (readonly string[])[]): string[] {
  const inside = `${patternFor(root, folder)}/`;
  const isOfAnotherKind = /\.(?![cm]?[jt]sx?$|json$|map$)\w+$/;
  return others
    .flat()
    .map((pattern) => posix.normalize(pattern))
    .filter((pattern) => pattern.startsWith(inside) && /^[^*]/.test(pattern.slice(inside.length)))
    .filter((pattern) => !isOfAnotherKind.test(pattern))
    .map((pattern) => `!${pattern}`);
}

/** The exact files of a group that is written among sources. `written` are the known outputs of the last run. */
export function predictFiles(project: Project, group: OutputGroup, written: ReadonlySet<string>): string[] {
  const { config, kind, hasMaps, folder } = group;
  const listed = listSources(project, config).filter((file) => !written.has(file));
  const present = new Set(listed);
  const isCompiledJs = (file: string): boolean =>
    /\.[cm]?jsx?$/.test(file) && ['.$1ts', '.$1tsx'].some((extension) => present.has(file.replace(SOURCE, extension)));
  const sources = listed.filter((file) => !DECLARATION.test(file) && !isCompiledJs(file));
  const top = folder && rootOf(config, sources);
  return sources.flatMap((source) => {
    const [, format = '', language, x = ''] = SOURCE.exec(source) ?? [];
    const keepsJsx = /^preserve$/i.test(String(config.options.jsx));
    const extension = kind === 'types' ? `.d.${format}ts` : `.${format}js${keepsJsx ? x : ''}`;
    const beside = source.replace(SOURCE, extension);
    const output = folder && top ? join(folder, relative(top, beside)) : beside;
    // tsc never overwrites a source. But a file next to a TypeScript source of the same name is an output.
    const isSource = present.has(output) && !(output === beside && language === 't');
    return isSource ? [] : withMaps([output], hasMaps);
  });
}

function listSources({ folder, listFiles }: Project, config: Tsconfig): string[] {
  return listFiles(sourcePatterns(folder, config))
    .filter((path) => (allowsJs(config) ? SOURCE : /\.[cm]?tsx?$/).test(path))
    .map((path) => resolve(folder, path))
    .filter(sourceMatcher(config));
}

/** The folder whose layout `outDir` repeats. Before TypeScript 6 it defaults to the one that all sources share. */
function rootOf({ file, options: { rootDir, composite } }: Tsconfig, sources: string[]): string {
  const home = dirname(file);
  if (rootDir || composite || !installedVersion('typescript', home)?.startsWith('5.')) return rootDir ?? home;
  return (
    foldersUpFrom(dirname(sources[0] ?? file)).find((above) => sources.every((source) => isWithin(above, source))) ??
    home
  );
}

function withMaps(names: string[], hasMaps: boolean): string[] {
  return hasMaps ? names.flatMap((name) => [name, `${name}.map`]) : names;
}
