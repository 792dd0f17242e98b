import type { Draft } from './draft.js';
import { theScript } from './guess.js';
import type { Project } from './project/project.js';
import { callsSlipway, runsInPackages, SERVER_WRAPPER, type Step } from './project/scripts.js';
import { lineOf, type ShellCommand } from './project/shell-commands.js';
import { neverEnds, withoutWatching } from './project/watch-mode.js';
import type { Work } from './project/work.js';
import { readPlaywright, type PlaywrightConfig } from './readers/playwright.js';
import { readStartTest } from './readers/start-test.js';
import type { StatedScripts, StatedServer, WrappedTests } from './readers/statements.js';
import { readRunner } from './readers/test-runner.js';
import { readWaitOn } from './readers/wait-on.js';
import { callsServer, serverUseOf } from './server-use.js';
import { commandFor, findTestFiles, type TestFiles } from './test-files.js';

const INTEGRATION_SCRIPT =
  /^((tests?[:-])?(e2e|integration|int|acceptance|playwright|cypress)([:-](tests?|run|ci|headless))?|tests?[:-](api|http|smoke|functional|system)|intTest|cy:run)$/;
const DRIVES_BROWSER = /^(playwright test|cypress (run|open))(?!.* --component)\b/;

/** The tests that may need a running app. */
export interface Suite {
  /** The script that it was found in. */
  script?: string;
  work: Work;
  /** What the script does before it starts the servers. */
  before: Step[];
  /** The servers that a config says to start for it. */
  servers: StatedServer[];
  env?: Record<string, string>;
  playwright?: PlaywrightConfig;
  files: TestFiles;
  /** It starts servers in a way that cannot be taken over. */
  startsOwnServer: boolean;
}

export async function findSuite(draft: Draft, stated: StatedScripts): Promise<Suite | undefined> {
  const { project, note } = draft;
  const { scripts } = project;
  const commandsOf = (name: string): ShellCommand[] => scripts.commandsOf(name);
  const serversOf = (name: string): StatedServer[] =>
    stated.get(name)?.dependsOn.flatMap((other) => stated.get(other)?.server ?? []) ?? [];
  const wrappedIn = (name: string): WrappedTests | undefined => {
    const steps = scripts.stepsOf(name);
    return readStartTest(steps, project) ?? readWaitOn(steps, project) ?? aroundBrowser(steps, project);
  };
  const testsOf = (name: string): Work => draft.remainderOf(wrappedIn(name)?.tests ?? scripts.stepsOf(name));
  const isCandidate = (name: string): boolean =>
    INTEGRATION_SCRIPT.test(name) ||
    commandsOf(name).some(({ program }) => SERVER_WRAPPER.test(program)) ||
    (Boolean(serversOf(name).length || wrappedIn(name)?.servers.length) && /test|e2e|^ci$/.test(name)) ||
    (name === 'test' && wrappedIn(name) !== undefined);
  // The best comes first: one that needs no person, states the most servers, drives a browser, and does the least besides.
  const rank = (name: string): number =>
    (commandsOf(name).some(neverEnds) ? 1000 : 0) -
    100 * (wrappedIn(name)?.servers.length || serversOf(name).length) +
    (drivesBrowser(commandsOf(name)) ? -50 : 0) +
    (wrappedIn(name)?.before.length ?? 0) -
    (wrappedIn(name)?.tests.some(({ via }) => via[0] !== 'test') ? 0.5 : 0);
  const names = scripts.names
    .filter((name) => isCandidate(name) && scripts.text(name) !== '')
    .filter((name) => !callsSlipway(commandsOf(name)) && !testsOf(name).commands.some(runsInPackages))
    .sort((one, other) => rank(one) - rank(other));

  const [script] = names;
  const wrapped = script === undefined ? undefined : wrappedIn(script);
  const steps = wrapped?.tests ?? (script === undefined ? await stepsWithoutScript(draft) : scripts.stepsOf(script));
  const work = draft.remainderOf(steps);
  if (work.steps.length === 0) return undefined;
  const isPartOfIt = (name: string): boolean =>
    testsOf(name).line.endsWith(work.line) ||
    script === undefined ||
    // What else such a script runs gets a note of its own.
    scripts.stepsOf(name).some(({ via }) => via[0] === 'test' && via.includes(script)) ||
    scripts.stepsOf(script).some(({ via }) => via.includes(name));
  for (const other of names.slice(1).filter((name) => !isPartOfIt(name) && !commandsOf(name).some(neverEnds)))
    note(`Left out ${theScript(other)}. To run it too, define a second task like intTest.`);

  const ofPlaywright = work.commands.map(lineOf).find((line) => line.startsWith('playwright test'));
  const playwright = ofPlaywright
    ? await readPlaywright(
        project,
        / (?:-c|--config)[ =](\S+)/.exec(ofPlaywright)?.[1],
        readRunner(withoutWatching(work.line), project),
      )
    : undefined;
  const servers = [wrapped?.servers ?? [], serversOf(script ?? ''), playwright?.servers ?? []];
  return {
    script,
    work,
    before: wrapped?.before ?? [],
    servers: servers.find(({ length }) => length > 0) ?? [],
    env: wrapped?.env,
    playwright,
    files: findTestFiles(project, work.commands, playwright?.testDir),
    startsOwnServer: startsServer(work.commands, project),
  };
}

function startsServer(commands: readonly ShellCommand[], { scripts }: Project): boolean {
  return commands.some(
    (command) =>
      SERVER_WRAPPER.test(command.program) || command.program === 'wait-on' || scripts.calledBy(command) === 'start',
  );
}

/** Takes the browser tests out of a script. What follows them in the "test" script is taken for unit tests. */
function aroundBrowser(steps: Step[], project: Project): WrappedTests | undefined {
  const commandsOf = ({ text }: Step): ShellCommand[] => project.scripts.commandsOfText(text);
  const tests = steps.filter((step) => drivesBrowser(commandsOf(step)));
  const before = steps.filter((step) => !tests.includes(step));
  const canBeSplit = tests.at(-1) === steps.at(-1) || steps[0]?.via[0] === 'test';
  return tests.length > 0 && canBeSplit && !startsServer(before.flatMap(commandsOf), project)
    ? { before, servers: [], tests }
    : undefined;
}

export function drivesBrowser(commands: readonly ShellCommand[]): boolean {
  return commands.some((command) => DRIVES_BROWSER.test(lineOf(command)));
}

async function stepsWithoutScript({ project, note }: Draft): Promise<Step[]> {
  if (project.uses('@playwright/test') && (await readPlaywright(project)))
    return [{ text: 'playwright test', via: [] }];
  const { integration, integrationFolder } = findTestFiles(project, []);
  if (!integrationFolder) return [];
  const inFolder = integration.filter((path) => path.startsWith(`${integrationFolder}/`));
  const config = project.entries.find((name) => /^vitest\b.*\b(e2e|integration)\b/.test(name));
  // Tests that need no server are best left to the script, which may give them flags that they need.
  const isInScript = project.scripts.has('test') && /^(tests?|__tests__)\//.test(integrationFolder) && !config;
  if (isInScript && !callsServer(serverUseOf(inFolder, project))) return [];
  const command = commandFor(inFolder, integrationFolder, project);
  if (!command) note(`Left out the folder ${integrationFolder}: nothing shows which tool runs its tests.`);
  return command
    ? [{ text: config ? command.replace(/^vitest run/, (start) => `${start} -c ${config}`) : command, via: [] }]
    : [];
}
