import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { foldersUpFrom } from '../support/paths.js';
import { listInputs } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { reach } from '../support/traverse.js';
import { decodeText } from '../support/decode-text.js';
import { ignoreErrors, UserError } from '../support/errors.js';

export const CONFIG_NAMES = ['build.config.ts', 'build.config.mts', 'build.config.js', 'build.config.mjs'];
const PROJECTS_OPTION = /^(?!\s*(?:\/\/|\/?\*)).*\bprojects\b['"]?\s*(?::\s*\[([^\]]*)\])?/gm;

const listings = new Map<string, string[]>();

export function isConfigFile(file: string): boolean {
  return CONFIG_NAMES.includes(basename(file));
}

function configIn(folder: string): string | undefined {
  return CONFIG_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
}

/** The nearest config, then those above it that speak of projects and so may take it in, outermost last. */
export function findConfigs(startFolder: string): [string, ...string[]] {
  const [nearest, ...above] = foldersUpFrom(startFolder).flatMap((folder) => configIn(folder) ?? []);
  if (nearest) return [nearest, ...above.filter((file) => mayTakeIn(file, nearest))];
  throw new UserError(
    [
      `There is no build.config.ts in ${startFolder} or above it. Point to your project with -C DIR, have "run --init" write one, or create one:`,
      '',
      "  import { task } from 'slipway';",
      "  export const hello = task({ command: 'echo Hello' });",
    ].join('\n'),
  );
}

function mayTakeIn(outer: string, inner: string): boolean {
  return spelledProjects(outer).includes(undefined) || expectedConfigs(outer).includes(inner);
}

/** The configs in the folders that `patterns` select. */
export function projectConfigs(folder: string, patterns: readonly string[]): string[] {
  if (patterns.length === 0) return [];
  const question = JSON.stringify([folder, patterns]);
  const configs = listings.get(question) ?? listProjectConfigs(folder, patterns);
  listings.set(question, configs);
  return configs;
}

/** One load asks the same before and after it evaluates the configs. The next load has to look again. */
export function forgetProjectConfigs(): void {
  listings.clear();
}

function listProjectConfigs(folder: string, patterns: readonly string[]): string[] {
  const ofConfigs = patterns.map((pattern) => `${pattern}/${pattern.startsWith('!') ? '' : 'build.config.*'}`);
  const { found } = listInputs(folder, Selection.of(parsePatterns(ofConfigs, folder, false)), Selection.of([]));
  const paths = new Set(found.map(({ path }) => path));
  const folders = new Set([...paths].map((path) => path.slice(0, path.lastIndexOf('/') + 1)));
  return [...folders].flatMap((project) => {
    const name = CONFIG_NAMES.find((candidate) => paths.has(project + candidate));
    return name ? join(folder, project + name) : [];
  });
}

/**
 * A config and those of its projects, going by its text. All are compiled as one script, so that each is
 * evaluated once, and that script has to be made before `projects` can be read for certain.
 */
export function expectedConfigs(configFile: string): string[] {
  const projectsOf = (file: string): string[] =>
    projectConfigs(
      dirname(file),
      spelledProjects(file).flatMap((list) => list ?? []),
    );
  return [...reach([configFile], projectsOf)];
}

/** The patterns of each `projects` in a config's text. Undefined stands for a list that is computed. */
function spelledProjects(file: string): (string[] | undefined)[] {
  const text = ignoreErrors(() => decodeText(readFileSync(file), file)) ?? '';
  if (!text.includes('projects')) return [];
  return [...text.matchAll(PROJECTS_OPTION)].flatMap(([, list]) => {
    const patterns = [...(list ?? '').matchAll(/(['"`])(.+?)\1/g)].map((match) => match[2] ?? '');
    const isPlain = list !== undefined && /^[\s,]*$/.test(list.replace(/(['"]).*?\1/g, ''));
    return isPlain ? [patterns] : [patterns, undefined];
  });
}
