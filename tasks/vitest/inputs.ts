import { readdirSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import type { Project } from 'slipway';
import { findUp, kindOf } from '../../src/support/file-system.js';
import { IGNORED_FILES, listGitFilesSync } from '../../src/support/git.js';
import { readJsonOrEmpty } from '../../src/support/json.js';
import { isWithin } from '../../src/support/paths.js';
import { readTsconfig } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { withSharedAnswers } from '../support/shared-answers.js';
import { ignoredTests } from './ignored-tests.js';
import { SETTINGS_FILE, type Settings } from './protocol.js';

const ENV_FILE = /(^|\/)\.env(\.[^/]*)?$/;
// If git ignores even these, the project is inside an unrelated repository, whose ignore rules do not apply.
const PROJECT_ITSELF = /^(\.\/|build\.config\.m?[jt]s)$/;

/** Patterns for every file in the project, except what git ignores and what the build itself writes. */
export function projectFiles(project: Project, tree: string): string[] {
  const { folder } = project;
  const exact = (path: string): string => patternFor(folder, join(folder, path));
  // A report that differs with each run would keep the tests from ever being up to date.
  const reports = writtenByVitest(project);
  // Generated tests count, wherever they are.
  const holdsTree = (pattern: string): boolean => isWithin(join(folder, pattern), tree);
  const allExcept = (patterns: string[]): string[] => [
    '.',
    patternFor(folder, tree),
    ...patterns.filter((pattern) => !holdsTree(pattern)).map((pattern) => `!${pattern}`),
  ];
  const listed = gitFiles(folder, IGNORED_FILES);
  if (!listed) return allExcept(reports);

  // Git lists what is in the state folder too. That changes from run to run, and is never an input.
  const ignored = listed.some((path) => PROJECT_ITSELF.test(path))
    ? []
    : listed.filter((path) => !/^\.slipway\/./.test(path));
  const ignoredFolders = ignored.filter((path) => path.endsWith('/'));
  const outputs = [...outputsOfOthers(project), ...reports].filter((path) => !path.includes('.slipway/'));
  const written = outputs.filter((path) => !ignoredFolders.some((above) => `${path}/`.startsWith(above)));
  const starts = new Set(written.map((pattern) => pattern.replace(/[^/]*[*?{(\\].*/, '') || '.'));
  // Only files that exist are of interest, and asking git takes time.
  for (const start of starts) if (!kindOf(join(folder, start))) starts.delete(start);
  const committed = starts.size > 0 ? gitFiles(folder, ['--cached', '--', ...starts]) : [];
  if (!committed) return allExcept(reports);

  const tests = ignoredTests(folder, tree, ignored, lastSettings(project).include ?? []);
  const writtenFiles = new Set(
    committed.length + tests.length > 0 ? project.listFiles(tests.length > 0 ? outputs : written) : [],
  );
  const kept = [
    ...ignored.filter((path) => ENV_FILE.test(path)),
    ...committed.filter((path) => writtenFiles.has(path)),
    ...tests.filter((path) => !writtenFiles.has(path)),
  ];
  return [...allExcept([...ignored.map(exact), ...written]), ...kept.map(exact)];
}

/** Returns no files if there is no repository, and undefined if there is one that git cannot read. */
const gitFiles = withSharedAnswers(
  (folder: string, args: string[]) => listGitFilesSync(folder, args) ?? (findUp('.git', folder) ? undefined : []),
);

function outputsOfOthers({ folder, otherOutputs, listFiles }: Project): string[] {
  return otherOutputs().flatMap((patterns) =>
    patterns.some((pattern) => pattern.startsWith('!'))
      ? listFiles(patterns).map((path) => patternFor(folder, join(folder, path)))
      : patterns.map((pattern) => posix.normalize(pattern)),
  );
}

/** Before the task's first run, nothing is known. */
export function lastSettings({ folder, resultsFolder }: Project): Partial<Settings> {
  return readJsonOrEmpty<Settings>(join(folder, resultsFolder, SETTINGS_FILE));
}

/** What every vitest task writes, because one task's report would otherwise be an input of the others. */
function writtenByVitest({ folder, resultsFolder }: Project): string[] {
  const results = dirname(join(folder, resultsFolder));
  const tasks = kindOf(results) ? readdirSync(results) : [];
  return tasks.flatMap((name) => readJsonOrEmpty<Settings>(join(results, name, SETTINGS_FILE)).written ?? []);
}

/**
 * Vite compiles a module with the nearest tsconfig. In a monorepo, that often extends one outside the project.
 * This throws if a tsconfig cannot be read, because what it extends is then unknown.
 */
export function tsconfigsFor(modules: readonly string[]): string[] {
  const folders = new Set(modules.filter((file) => /\.([cm]?ts|[jt]sx)$/.test(file)).map(dirname));
  const files = new Set([...folders].flatMap((folder) => findUp('tsconfig.json', folder) ?? []));
  const chains: string[] = [];
  for (const file of files) {
    const { chain = [file], references = [] } = kindOf(file) ? readTsconfig(file) : {};
    // The path to one of Yarn's zip files differs between machines, and the lockfile covers their content.
    chains.push(...chain.filter((path) => !/\.zip[\\/]/.test(path)));
    for (const reference of references) files.add(reference);
  }
  return chains;
}
