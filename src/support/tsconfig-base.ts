// Finds the file that a tsconfig extends. Node's resolver cannot do it: tsc also matches the "types" condition, and
// goes on to the next condition if a file is missing.
import { dirname, isAbsolute, join, resolve } from 'node:path';
import { findUp, kindOf } from './file-system.js';
import { findPackages, installedVersion, readManifestOrEmpty } from './packages.js';
import { isObject, isString } from './values.js';

const CONDITIONS = ['default', 'node', 'require', 'types'];

export function isPath(name: string): boolean {
  return /^\.\.?([\\/]|$)/.test(name) || isAbsolute(name);
}

/** `folder` holds the tsconfig whose "extends" has `name`. */
export function findBase(name: string, folder: string): string | undefined {
  const slashed = name.replaceAll('\\', '/');
  const candidates = isPath(slashed) ? configsAt(resolve(folder, slashed)) : inPackages(slashed, folder);
  return candidates.find((candidate) => kindOf(candidate) === 'file');
}

function configsAt(path: string): string[] {
  return [path, `${path}.json`, ...configsIn(path)];
}

function configsIn(folder: string): string[] {
  const { tsconfig } = readManifestOrEmpty(folder);
  const named = isString(tsconfig) ? [tsconfig, `${tsconfig}.json`, `${tsconfig}/tsconfig.json`] : [];
  return [...named, 'tsconfig.json'].map((path) => join(folder, path));
}

function inPackages(specifier: string, folder: string): string[] {
  const scope = dirname(findUp('package.json', folder) ?? join(folder, 'package.json'));
  const own = readManifestOrEmpty(scope);
  if (specifier.startsWith('#')) {
    return targetsOf(own.imports, specifier, folder).flatMap((target) =>
      target.startsWith('./') ? asJson(join(scope, target)) : target.startsWith('#') ? [] : inPackages(target, scope),
    );
  }
  const [, name = '', inner = ''] = /^((?:@[^/]+\/)?[^/]+)\/?(.*)$/.exec(specifier) ?? [];
  // A package that has "exports" can name itself.
  const homes = [...(own.name === name && own.exports ? [scope] : []), ...findPackages(name, folder)];
  return homes.flatMap((home) => {
    const { exports } = readManifestOrEmpty(home);
    if (!exports) return inner ? configsAt(join(home, inner)) : configsIn(home);
    const hasSubpaths = isObject(exports) && Object.keys(exports).some((key) => key.startsWith('.'));
    const targets = targetsOf(hasSubpaths ? exports : { '.': exports }, inner ? `./${inner}` : '.', folder);
    return targets.flatMap((target) => asJson(join(home, target)));
  });
}

/** For a target that names code, tsc looks for the JSON file of the same name. */
function asJson(target: string): string[] {
  return [target.replace(/(\.d)?\.[jt]s$/, '.json')].filter((path) => path.endsWith('.json'));
}

/** The targets of `key` in an "exports" or "imports" map, in the order in which they are tried. */
function targetsOf(map: unknown, key: string, folder: string): string[] {
  if (!isObject(map)) return [];
  if (Object.hasOwn(map, key)) return flatten(map[key], folder);
  const [best] = Object.keys(map)
    .filter((pattern) => pattern.includes('*') || pattern.endsWith('/'))
    .map((pattern) => {
      const [before = '', after = ''] = pattern.split('*');
      return { pattern, before, after };
    })
    .filter(({ before, after }) => key.startsWith(before) && key.slice(before.length).endsWith(after))
    .sort((a, b) => b.before.length - a.before.length || b.pattern.length - a.pattern.length);
  if (!best) return [];
  const rest = key.slice(best.before.length, key.length - best.after.length);
  return flatten(map[best.pattern], folder).map((target) =>
    best.pattern.includes('*') ? target.split('*').join(rest) : target + rest,
  );
}

function flatten(target: unknown, folder: string): string[] {
  if (isString(target)) return [target];
  if (Array.isArray(target)) return target.flatMap((item) => flatten(item, folder));
  const applies = (condition: string): boolean =>
    CONDITIONS.includes(condition) || (condition.startsWith('types@') && isCompilerIn(condition.slice(6), folder));
  return Object.entries(target ?? {}).flatMap(([condition, inner]) =>
    applies(condition) ? flatten(inner, folder) : [],
  );
}

/** Whether the compiler's version is in a range such as `>=5.2 <6`. Parts that the range leaves out match any number. */
function isCompilerIn(range: string, folder: string): boolean {
  const version = (installedVersion('typescript', folder) ?? '').split(/[.-]/).map(Number);
  const holds = (comparison: string): boolean => {
    const [whole, sign = '=', numbers = ''] =
      /^([<>]?=|[<>^~])?v?(\d+(?:\.\d+)*)?(?:\.?[x*])*$/i.exec(comparison) ?? [];
    if (!whole) throw new Error(`Slipway cannot read the condition "types@${range}". Extend the file by its path.`);
    const differences = numbers ? numbers.split('.').map((part, index) => (version[index] ?? 0) - Number(part)) : [];
    const order = differences.find(Boolean) ?? 0;
    if (sign === '^' || sign === '~') return order >= 0 && !differences.slice(0, sign === '^' ? 1 : 2).some(Boolean);
    return sign.includes(order < 0 ? '<' : order > 0 ? '>' : '=');
  };
  return range.split('||').some((part) => (part.replace(/([<>=^~])\s+/g, '$1').match(/\S+/g) ?? []).every(holds));
}
