// In "include" and "exclude", only `*`, `?` and `**` are wildcards. Brackets, braces, parentheses and `!` are plain text.
import { existsSync } from 'node:fs';
import { basename, join, sep } from 'node:path';
import { kindOf } from '../../src/support/file-system.js';
import { isWithin, pathFrom } from '../../src/support/paths.js';
import { allowsJs, type Tsconfig } from '../../src/support/tsconfig.js';
import { inAnyCase, patternFor } from '../support/patterns.js';

const TYPESCRIPT = 'ts,tsx,mts,cts';
const JAVASCRIPT = 'js,jsx,mjs,cjs';
const WILDCARD = /[*?]/;
const GLOB_SYNTAX = /[[\]{}()|\\"]/g;
const NOT_PACKAGES = '(?!(?:node_modules|bower_components|jspm_packages)(?:/|$))';
// Like tsc, this asks the file system that the program itself is on.
const IGNORES_CASE =
  process.platform === 'win32' || (process.platform !== 'linux' && existsSync(process.execPath.toUpperCase()));

type Matcher = (file: string) => boolean;

/** A pattern from `folder` for every source that an entry of "include" selects. It may select more. */
export function includePattern(folder: string, spec: string, config: Tsconfig): string {
  const names = pathFrom(folder, isFolderSpec(spec) || kindOf(spec) === 'folder' ? join(spec, '**/*') : spec).split(
    '/',
  );
  const pattern = names
    .map((name) => {
      if (!WILDCARD.test(name)) return namePattern(folder, name);
      const wide = name === '**' ? name : name.replace(GLOB_SYNTAX, '?').replace(/[*?]+/g, '*');
      return IGNORES_CASE ? inAnyCase(wide) : wide;
    })
    .join('/');
  if (config.mapsContent || names.at(-1) !== '*') return `./${pattern}`;
  return `./${pattern}.{${TYPESCRIPT}${allowsJs(config) ? `,${JAVASCRIPT}` : ''}}`;
}

/** Exclusions from `folder` that take away no file that tsc keeps. They may take away less than tsc does. */
export function excludePatterns(folder: string, config: Tsconfig): string[] {
  const { include = [], files = [] } = config;
  const leadsUp = include.some((path) => !isWithin(folder, path));
  // "exclude" does not apply to "files". A later pattern can take a file back, but only if its path is plain.
  const oddFiles = files.filter((file) => /[*?[{(]/.test(pathFrom(folder, file)));
  return exclusionsOf(config).flatMap((spec) => {
    const names = pathFrom(folder, spec).split('/');
    if (oddFiles.some(excludeMatcher(spec))) return [];
    // In Slipway's exclusions, "." and wildcards also match "..", so they would reach files outside the folder.
    if (leadsUp && /^\.$|[*?]/.test(names.find((name) => name !== '..') ?? '.')) return [];
    if (names.some((name) => WILDCARD.test(name) && name.search(GLOB_SYNTAX) >= 0)) return [];
    // Versions of tsc differ on whether "?" matches an emoji, so here it only matches ASCII.
    const translate = (name: string): string =>
      WILDCARD.test(name) ? name.replaceAll('?', '@([ -~])') : namePattern(folder, name);
    return `!./${names.map(translate).join('/')}`;
  });
}

/** Tells exactly whether "files", "include" and "exclude" select an absolute path. It ignores the file's extension. */
export function sourceMatcher(config: Tsconfig): Matcher {
  const included = (config.include ?? []).map(includeMatcher);
  const excluded = exclusionsOf(config).map(excludeMatcher);
  const named = new Set(config.files);
  return (file) => named.has(file) || (included.some((test) => test(file)) && !excluded.some((test) => test(file)));
}

function exclusionsOf({ exclude, options: { outDir, declarationDir } }: Tsconfig): string[] {
  return exclude ?? [outDir, declarationDir].filter((path) => path !== undefined);
}

/** tsc only takes a path for a folder if its last part has no dot or wildcard. */
function isFolderSpec(spec: string): boolean {
  return !/[.*?]/.test(basename(spec));
}

function namePattern(folder: string, name: string): string {
  return name === '..' ? name : patternFor(folder, join(folder, name));
}

function namesOf(path: string): string[] {
  return path.split(sep).filter(Boolean);
}

/** Wildcards skip folders of packages, names that start with a dot, and the ending .min.js. */
function includeMatcher(spec: string): Matcher {
  if (basename(spec) === '**') return () => false;
  const star = String.raw`(?:[^./]|\.(?!min\.js$))*`;
  const sourceOf = (name: string): string => {
    if (name === '**') return `(?:/${NOT_PACKAGES}[^/.][^/]*)*?`;
    if (!WILDCARD.test(name)) return `/${nameSource(name, star)}`;
    const first = name.startsWith('*') ? `(?:[^./]${star})?` : name.startsWith('?') ? '[^./]' : '';
    return `/${NOT_PACKAGES}${first}${nameSource(first ? name.slice(1) : name, star)}`;
  };
  const names = [...namesOf(spec), ...(isFolderSpec(spec) ? ['**', '*'] : [])];
  return matcherFor(`^${names.map(sourceOf).join('')}$`);
}

function excludeMatcher(spec: string): Matcher {
  const sources = namesOf(spec).map((name) => (name === '**' ? '(?:/.+?)?' : `/${nameSource(name, '[^/]*')}`));
  return matcherFor(`^${sources.join('')}(?:/|$)`);
}

function matcherFor(source: string): Matcher {
  const pattern = new RegExp(source, IGNORES_CASE ? 'is' : 's');
  return (file) => pattern.test(`/${namesOf(file).join('/')}`);
}

function nameSource(name: string, star: string): string {
  return name.replace(/[$()*+.?[\\\]^{|}]/g, (sign) => (sign === '*' ? star : sign === '?' ? '[^/]' : `\\${sign}`));
}
