import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { foldersUpFrom } from '../support/paths.js';
import { listInputs } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { reach } from '../support/traverse.js';
import { decodeText } from '../support/decode-text.js';
import { errorMessage, UserError } from '../support/errors.js';

export const CONFIG_NAMES = ['build.config.ts', 'build.config.mts', 'build.config.js', 'build.config.mjs'];
const PROJECTS_OPTION = /^(?!\s*(?:\/\/|\/?\*)).*\bprojects\b['"]?\s*(?::\s*\[([^\]]*)\])?/gm;
const WORKSPACES_OPTION = /^(?!\s*(?:\/\/|\/?\*)).*(?<![\w-])workspaces['"]?\s*(?::\s*(\w*)|[,}])/m;

/** Listings are cached during one load, which needs them twice. The next load must clear this. */
export const projectListings = new Map<string, string[]>();

export function isConfigFile(file: string): boolean {
  return CONFIG_NAMES.includes(basename(file));
}

export function configIn(folder: string): string | undefined {
  return CONFIG_NAMES.map((name) => join(folder, name)).find((path) => existsSync(path));
}

/** Returns the nearest config, then the configs above it whose `projects` or `workspaces` may include it, outermost last. */
export function findConfigs(startFolder: string, warn?: (message: string) => void): [string, ...string[]] {
  const [nearest, ...above] = foldersUpFrom(startFolder).flatMap((folder) => configIn(folder) ?? []);
  if (nearest) return [nearest, ...above.filter((file) => mayInclude(file, nearest, warn))];
  throw new UserError(
    [
      `There is no build.config.ts in ${startFolder} or above it. Point to your project with -C DIR, have "run --init" write one, or create one:`,
      '',
      "  import { task } from 'slipway';",
      "  export const hello = task({ command: 'echo Hello' });",
    ].join('\n'),
  );
}

function mayInclude(outer: string, inner: string, warn?: (message: string) => void): boolean {
  const onError = (error: unknown): void =>
    warn?.(`cannot tell whether this project is a part of ${outer}, so it is built alone: ${errorMessage(error)}`);
  const text = textOf(outer, onError);
  const workspaces = WORKSPACES_OPTION.exec(text);
  if (workspaces && workspaces[1] !== 'false') return true;
  return projectsInText(text).includes(undefined) || expectedConfigs(outer).includes(inner);
}

export function mayHaveSubProjects(configFile: string): boolean {
  return /projects|workspaces/.test(textOf(configFile));
}

/** Guesses from a config's text, as `expectedConfigs` does. */
export function expectsWorkspaces(configFile: string): boolean {
  return WORKSPACES_OPTION.exec(textOf(configFile))?.[1] === 'true';
}

/** The configs in the folders that `patterns` select. */
export function projectConfigs(folder: string, patterns: readonly string[]): string[] {
  if (patterns.length === 0) return [];
  const key = JSON.stringify([folder, patterns]);
  const configs = projectListings.get(key) ?? listProjectConfigs(folder, patterns);
  projectListings.set(key, configs);
  return configs;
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
 * Guesses a config's sub-projects from its text. All configs are compiled into one script, so that each is evaluated
 * once, and the real `projects` option is known only after that script has run.
 */
export function expectedConfigs(configFile: string): string[] {
  const projectsOf = (file: string): string[] =>
    projectConfigs(
      dirname(file),
      projectsInText(textOf(file)).flatMap((list) => list ?? []),
    );
  return [...reach([configFile], projectsOf)];
}

function textOf(file: string, onError?: (error: unknown) => void): string {
  try {
    return decodeText(readFileSync(file), file);
  } catch (error) {
    // If the config is part of the build, compiling it reports the error.
    onError?.(error);
    return '';
  }
}

/** Returns the patterns of each `projects` option in a config's text, or undefined for a computed list. */
function projectsInText(text: string): (string[] | undefined)[] {
  if (!text.includes('projects')) return [];
  return [...text.matchAll(PROJECTS_OPTION)].flatMap(([, list]) => {
    const patterns = [...(list ?? '').matchAll(/(['"`])(.+?)\1/g)].map((match) => match[2] ?? '');
    const isPlain = list !== undefined && /^[\s,]*$/.test(list.replace(/(['"]).*?\1/g, ''));
    return isPlain ? [patterns] : [patterns, undefined];
  });
}
