import { spawnSync } from 'node:child_process';
import { readdirSync } from 'node:fs';
import { dirname, join, posix } from 'node:path';
import type { Project } from 'slipway';
import { ignoreErrors } from '../../src/support/errors.js';
import { findUp, kindOf } from '../../src/support/file-system.js';
import { readJsonOrEmpty } from '../../src/support/json.js';
import { isWithin } from '../../src/support/paths.js';
import { withReferences } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { REPORTS_FILE, type Reports } from './protocol.js';

const ENV_FILE = /(^|\/)\.env(\.[^/]*)?$/;
// If git ignores even these, the project is inside an unrelated repository, whose ignore rules do not apply.
const PROJECT_ITSELF = /^(\.\/|build\.config\.m?[jt]s)$/;

/** Patterns for every file in the project, except what git ignores and what the build itself writes. */
export function projectFiles(project: Project, tree: string): string[] {
  const { folder } = project;
  const exact = (path: string): string => patternFor(folder, join(folder, path));
  const listed = gitFiles(folder, ['--others', '--ignored', '--exclude-standard', '--directory']);
  const ignored = listed.some((path) => PROJECT_ITSELF.test(path)) ? [] : listed;
  const ignoredFolders = ignored.filter((path) => path.endsWith('/'));
  // A report that differs with each run would keep the tests from ever being up to date.
  const written = [...outputsOfOthers(project), ...vitestReports(project).map(exact)].filter(
    (path) => !path.includes('.slipway/') && !ignoredFolders.some((above) => `${path}/`.startsWith(above)),
  );
  const starts = new Set(written.map((pattern) => pattern.replace(/[^/]*[*?{(\\].*/, '') || '.'));
  const committed = starts.size > 0 ? gitFiles(folder, ['--cached', '--', ...starts]) : [];
  const writtenFiles = new Set(committed.length > 0 ? project.listFiles(written) : []);
  // Generated tests count, wherever they are.
  const holdsTree = (pattern: string): boolean => isWithin(join(folder, pattern), tree);
  return [
    '.',
    patternFor(folder, tree),
    ...[...ignored.map(exact), ...written].filter((pattern) => !holdsTree(pattern)).map((pattern) => `!${pattern}`),
    ...[...ignored.filter((path) => ENV_FILE.test(path)), ...committed.filter((path) => writtenFiles.has(path))].map(
      exact,
    ),
  ];
}

/** Returns no files if git or the repository is missing. */
function gitFiles(folder: string, args: string[]): string[] {
  const { status, stdout } = spawnSync('git', ['--literal-pathspecs', 'ls-files', '-z', ...args], {
    cwd: folder,
    encoding: 'utf8',
    maxBuffer: Infinity,
    stdio: ['ignore', 'pipe', 'ignore'],
  });
  return status === 0 ? stdout.split('\0').filter(Boolean) : [];
}

function outputsOfOthers({ folder, otherOutputs, listFiles }: Project): string[] {
  return otherOutputs().flatMap((patterns) =>
    patterns.some((pattern) => pattern.startsWith('!'))
      ? listFiles(patterns).map((path) => patternFor(folder, join(folder, path)))
      : patterns.map((pattern) => posix.normalize(pattern)),
  );
}

/** The reports of every vitest task, because one task's report would otherwise be an input of the others. */
function vitestReports({ folder, resultsFolder }: Project): string[] {
  const results = dirname(join(folder, resultsFolder));
  const tasks = kindOf(results) ? readdirSync(results) : [];
  return tasks.flatMap((name) => readJsonOrEmpty<Reports>(join(results, name, REPORTS_FILE)).paths ?? []);
}

/** Vite compiles a module with the nearest tsconfig. In a monorepo, that often extends one outside the project. */
export function tsconfigsFor(modules: readonly string[]): string[] {
  const folders = new Set(modules.filter((file) => /\.([cm]?ts|[jt]sx)$/.test(file)).map(dirname));
  const nearest = new Set([...folders].flatMap((folder) => findUp('tsconfig.json', folder) ?? []));
  // The tests have passed, so if a tsconfig is broken, Vite did not need the broken part.
  return [...nearest].flatMap((file) => ignoreErrors(() => withReferences(file).flatMap(({ chain }) => chain)) ?? file);
}
