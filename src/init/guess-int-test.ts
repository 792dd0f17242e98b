import { guessScript } from './guess-script.js';
import { plainVitest } from './guess-test.js';
import { literal, theScript, type Guess, type Note } from './guess.js';
import { callsSlipway, SERVER_WRAPPER } from './scripts.js';
import { lineOf, type ShellCommand } from './shell-commands.js';
import type { Survey } from './project-info.js';
import { integrationScripts, runnerOf, runOnly, type TestFiles } from './test-files.js';
import { neverEnds, withoutWatching } from './watch-mode.js';
import { unwrapServer, type WrappedServer } from './wrapped-server.js';

export interface IntegrationTests {
  guess: Guess;
  /** The scripts that it stands for. */
  scripts: string[];
  wrapped?: WrappedServer;
  startsOwnServer: boolean;
  /** The variables that get the service's address. */
  addressVariables: string[];
  /** The port that the tests have written into them. */
  port?: number;
}

export function guessIntTest(survey: Survey, files: TestFiles, note: Note): IntegrationTests | undefined {
  const { scripts } = survey;
  const wrappers = scripts.names.filter(
    (name) => scripts.target(name) === name && wraps(scripts.reachOfText(scripts.text(name), new Set(scripts.names))),
  );
  // One that opens a window for a person comes last.
  const isInteractive = (name: string): number => Number(scripts.reach(name).some(neverEnds));
  const names = [...new Set([...wrappers, ...integrationScripts(scripts)])].sort(
    (one, other) => isInteractive(one) - isInteractive(other),
  );
  for (const name of names) {
    const tests = fromScript(name, survey, files, note);
    if (!tests) continue;
    const others = names.filter(
      (other) => !tests.scripts.includes(scripts.target(other)) && !callsSlipway(scripts.reach(other)),
    );
    for (const other of others) note(`Left out ${theScript(other)}. To run it too, define a second task like intTest.`);
    return tests;
  }
  const { integration, integrationFolder } = files;
  const runner = runnerOf(integration, survey);
  if (runner) {
    const guess = runOnly(integration, integrationFolder, runner, survey);
    const config = survey.entries.find((name) => /^vitest\b.*\b(e2e|integration)\b/.test(name));
    if (guess.call === 'vitest' && config) guess.options.config = literal(config);
    return { guess, scripts: [], ...habitsOf(runner, survey, files) };
  }
  if (integrationFolder) note(`Left out the folder ${integrationFolder}: nothing shows which tool runs its tests.`);
  return undefined;
}

function fromScript(name: string, survey: Survey, files: TestFiles, note: Note): IntegrationTests | undefined {
  const { scripts } = survey;
  const commands = scripts.reach(name);
  const habits = habitsOf(commands.map(lineOf).join('\n'), survey, files);
  const ofScript = (script: string): Guess | undefined =>
    plainVitest(script, survey) ?? guessScript(script, scripts, note);
  const wrapped = callsSlipway(commands) ? undefined : unwrapServer(scripts.target(name), scripts);
  if (!wrapped) {
    const guess = ofScript(name);
    const startsOwnServer =
      habits.startsOwnServer ||
      wraps(commands) ||
      commands.some((command) => command.program === 'wait-on' || scripts.calledBy(command) === 'start');
    return guess && { guess, scripts: [scripts.target(name)], ...habits, startsOwnServer };
  }
  const guess: Guess | undefined = scripts.has(wrapped.test)
    ? ofScript(wrapped.test)
    : {
        call: 'task',
        options: { command: literal(withoutWatching(wrapped.test)) },
        why: `the test command in ${theScript(name)}`,
      };
  return (
    guess && {
      guess,
      scripts: [wrapped.script, scripts.target(wrapped.test)],
      ...habits,
      wrapped,
      startsOwnServer: false,
    }
  );
}

function wraps(commands: readonly ShellCommand[]): boolean {
  return commands.some(({ program }) => SERVER_WRAPPER.test(program));
}

/** How tests that were written before APP_URL existed find their server. */
function habitsOf(
  commands: string,
  survey: Survey,
  { integration }: TestFiles,
): Pick<IntegrationTests, 'startsOwnServer' | 'addressVariables' | 'port'> {
  const configOf = (tool: string): string =>
    survey.entries
      .filter((name) => commands.includes(tool) && name.startsWith(`${tool}.config.`))
      .map((name) => survey.read(name))
      .join('\n');
  const named = survey.sources.filter((path) => commands.includes(path));
  const code = [
    commands,
    configOf('playwright'),
    configOf('cypress'),
    ...[...named, ...integration].map((path) => survey.read(path)),
  ]
    .join('\n')
    .replace(/^\s*\/\/.*/gm, '');
  const addressVariables = [
    'APP_URL',
    ...(/process\.env\.BASE_URL\b/.test(code) ? ['BASE_URL'] : []),
    ...(commands.includes('cypress') ? ['CYPRESS_BASE_URL'] : []),
  ];
  const readsAddress = addressVariables.length > 1 || code.includes('APP_URL');
  const port = readsAddress ? undefined : /http:\/\/(?:localhost|127\.0\.0\.1):(\d{2,5})\b/.exec(code)?.[1];
  return {
    startsOwnServer: /^\s*webServer\s*:/m.test(configOf('playwright')),
    addressVariables,
    port: port ? Number(port) : undefined,
  };
}
