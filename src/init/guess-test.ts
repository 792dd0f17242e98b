import { guessScript, plainCommand } from './guess-script.js';
import { commandTask, literal, theScript, type Guess, type Note } from './guess.js';
import type { Project } from './project.js';
import { lineOf } from './shell-commands.js';
import { runnerOf, runOnly, type Runner, type TestFiles } from './test-files.js';

const UNIT_SCRIPTS = ['test:unit', 'unit', 'test', 'test:run', 'test:ci'];
/** Commands that run every test file they find, including the integration tests. */
const RUNS_ALL_TESTS: Record<string, Runner | undefined> = {
  vitest: 'vitest',
  'vitest run': 'vitest',
  'vitest --run': 'vitest',
  'node --test': 'node:test',
};

/** `taken` are the scripts that belong to the integration tests. */
export function guessTest(project: Project, files: TestFiles, taken: readonly string[], note: Note): Guess | undefined {
  const { scripts } = project;
  const names = UNIT_SCRIPTS.filter((name) => scripts.has(name) && !taken.includes(scripts.target(name)));
  for (const name of names) {
    if (/^echo\b.*no test specified/.test(scripts.text(name))) {
      note(`Left out ${theScript(name)}: it is npm's placeholder, which only fails.`);
      continue;
    }
    if (scripts.commandsOf(name).some((command) => taken.includes(scripts.calledBy(command) ?? ''))) {
      note(`Left out ${theScript(name)}: it also runs the integration tests, which are a task of their own.`);
      continue;
    }
    const command = plainCommand(name, scripts);
    const line = command ? lineOf(command) : '';
    const runner = Object.hasOwn(RUNS_ALL_TESTS, line) ? RUNS_ALL_TESTS[line] : undefined;
    if (runner && files.unit.length === 0 && (runner === 'vitest' || files.integrationFolder)) {
      note(`Left out ${theScript(name)}: there is no unit test for it to run yet.`);
      return undefined;
    }
    if (runner === 'vitest' || (runner && files.integrationFolder)) return unitTests(runner, files, project);
    if (line === 'jest' && files.integrationFolder && !hasJestConfig(project)) return unitTests('jest', files, project);
    const guess = plainVitest(name, project) ?? guessScript(name, scripts, note);
    if (guess) return guess;
  }
  const runner = taken.includes('test') ? undefined : runnerOf(files.unit, project);
  return runner && runner !== '@playwright/test' ? unitTests(runner, files, project) : undefined;
}

/** `vitest()` for a script that only points vitest to a folder or a config. */
export function plainVitest(name: string, { scripts, sources }: Project): Guess | undefined {
  const command = plainCommand(name, scripts);
  const match =
    command &&
    /^vitest(?: run| --run)?(?: (?:-c|--config)[ =](\S+))?(?: (?:--dir[ =])?(?:\.\/)?(\S+?)\/?)?$/.exec(
      lineOf(command),
    );
  if (!match) return undefined;
  const [, config, dir] = match;
  if (dir && !sources.some((path) => path.startsWith(`${dir}/`))) return undefined;
  const options = { dir: dir && literal(dir), config: config && literal(config) };
  return { call: 'vitest', options, why: `vitest, as in ${theScript(name)}` };
}

function unitTests(runner: Runner, { unit, integrationFolder }: TestFiles, project: Project): Guess {
  if (runner === 'vitest' && !integrationFolder)
    return { call: 'vitest', options: {}, why: 'vitest on all its test files' };
  const folder = ownFolderOf(unit, integrationFolder);
  if (runner === 'vitest' && !folder) {
    const command = `vitest run --exclude "${integrationFolder}/**"`;
    return commandTask(command, `vitest on all but ${integrationFolder}`);
  }
  if (runner === 'jest') {
    const command = integrationFolder
      ? `jest --testPathIgnorePatterns /node_modules/ "<rootDir>/${integrationFolder}/"`
      : 'jest';
    return commandTask(command, 'jest on the unit tests');
  }
  return runOnly(unit, folder, runner, project);
}

/** The highest folder that contains all the files, but not the integration tests. */
function ownFolderOf(files: readonly string[], integrationFolder = ''): string | undefined {
  const parts = files[0]?.split('/').slice(0, -1) ?? [];
  return parts
    .map((_, index) => parts.slice(0, index + 1).join('/'))
    .find(
      (folder) => !integrationFolder.startsWith(`${folder}/`) && files.every((path) => path.startsWith(`${folder}/`)),
    );
}

function hasJestConfig({ manifest, entries }: Project): boolean {
  return manifest?.jest !== undefined || entries.some((name) => name.startsWith('jest.config.'));
}
