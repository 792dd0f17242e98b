import type { Draft } from './draft.js';
import type { Suite } from './find-suite.js';
import { theScript } from './guess.js';
import { runsInPackages, SERVER_WRAPPER, type Step } from './project/scripts.js';
import { commandsIn } from './project/shell-commands.js';
import { withoutWatching } from './project/watch-mode.js';
import { workOf, type Work } from './project/work.js';
import { readRunner } from './readers/test-runner.js';
import { commandFor, ownFolderOf, type TestFiles } from './test-files.js';

const UNIT_SCRIPTS = ['test:unit', 'unit', 'test', 'test:run', 'test:ci'];
const SELECTS_TESTS = /^[^-]|project|ignore|exclude|pattern|match|regex|root/i;

export function isPlaceholder(script: string): boolean {
  return /^echo\b.*no test specified.*exit 1/.test(script);
}

/** What runs the tests that are not in `suite`. */
export function findUnitTests(draft: Draft, files: TestFiles, suite?: Suite): Work | undefined {
  const { project, note } = draft;
  const { scripts } = project;
  const isOfSuite = ({ text, via }: Step): boolean =>
    suite !== undefined &&
    ((via.includes(suite.script ?? '') && !suite.before.some((step) => step.text === text)) ||
      suite.work.steps.some((step) => step.text === text && step.via.at(-1) === via.at(-1)) ||
      commandsIn(text).some(({ program }) => SERVER_WRAPPER.test(program)));
  const names = UNIT_SCRIPTS.filter((name) => scripts.has(name));
  for (const name of names) {
    if (isPlaceholder(scripts.text(name))) {
      note(`Left out ${theScript(name)}: it is npm's placeholder, which only fails.`);
      continue;
    }
    const work = draft.remainderOf(scripts.stepsOf(name).filter((step) => !isOfSuite(step)));
    if (work.steps.length === 0 || work.commands.some(runsInPackages)) continue;
    // A "test" script may run more than the unit tests, such as tests of types.
    const rest = draft.remainderOf(
      scripts.stepsOf('test').filter((step) => !isOfSuite(step) && !step.via.includes(name)),
    );
    if (scripts.stepsOf('test').some(({ via }) => via.includes(name)) && rest.steps.length > 0)
      note(
        `Left out ${JSON.stringify(rest.line)}, which ${theScript('test')} also runs. To run it too, add a task for it to check.`,
      );
    const runner = readRunner(withoutWatching(work.line), project);
    // Without unit tests, the steps before the suite can only be its set-up.
    if (name === suite?.script && files.unit.length === 0 && !runner) return undefined;
    if (!runner || runner.dir || runner.config || runner.args.some((argument) => SELECTS_TESTS.test(argument)))
      return work;
    if (files.unit.length === 0 && !hasOwnSelection(runner.call, draft)) {
      return void note(`Left out ${theScript(name)}: there is no unit test for it to run yet.`);
    }
    return files.integrationFolder && suite && !suite.playwright && !hasOwnSelection(runner.call, draft)
      ? withoutFolder(work, runner.call, files, draft)
      : work;
  }
  if (names.some((name) => !isPlaceholder(scripts.text(name)))) return undefined;
  const command = commandFor(files.unit, ownFolderOf(files.unit, files.integrationFolder), project);
  return command && !command.startsWith('playwright') ? workOf([{ text: command, via: [] }], project) : undefined;
}

/** Whether the runner's config says which files are its tests. */
function hasOwnSelection(runner: string, { project }: Draft): boolean {
  const pattern = { vitest: /^vite(st)?\.(config|workspace)\./, jest: /^jest\.config\./ }[runner];
  const configs = project.entries.filter((name) => pattern?.test(name)).map((name) => project.code(name));
  const text = [...configs, runner === 'jest' ? JSON.stringify(project.manifest?.jest ?? {}) : ''].join('\n');
  return /\b(include|includeSource|exclude|projects|testMatch|testRegex|testPathIgnorePatterns|roots|rootDir)\b/.test(
    text,
  );
}

/** Without arguments, a runner would run the integration tests too. */
function withoutFolder(work: Work, runner: string, { unit, integrationFolder }: TestFiles, { project }: Draft): Work {
  if (integrationFolder === 'cypress') return work;
  const folder = ownFolderOf(unit, integrationFolder);
  const quote = (text: string): string => (/^[\w./-]+$/.test(text) ? text : `"${text.replace(/["$`\\]/g, '\\$&')}"`);
  const line = withoutWatching(work.line);
  const excluding = {
    vitest: `${line.replace(/vitest$/, 'vitest run')} --exclude ${quote(`${integrationFolder}/**`)}`,
    jest: `${line} --testPathIgnorePatterns /node_modules/ ${quote(`<rootDir>/${integrationFolder}/`)}`,
  }[runner];
  const text =
    folder && !folder.includes(' ')
      ? line.replace(/(?<=^| )(vitest( run)?|jest|--test)(?= |$)/, (start) => `${start} ${quote(folder)}`)
      : (excluding ?? commandFor(unit, undefined, project) ?? line);
  return workOf([{ text, via: work.steps[0]?.via ?? [] }], project);
}
