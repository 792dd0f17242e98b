import { guessScript } from './guess-script.js';
import { plainVitest } from './guess-test.js';
import { commandTask, literal, theScript, type Guess, type Note } from './guess.js';
import type { Project } from './project.js';
import { callsSlipway, SERVER_WRAPPER } from './scripts.js';
import { lineOf, type ShellCommand } from './shell-commands.js';
import { integrationScripts, runnerOf, runOnly, type TestFiles } from './test-files.js';
import { neverEnds, withoutWatching } from './watch-mode.js';
import { unwrapServer, type WrappedServer } from './wrapped-server.js';

export interface IntegrationTests {
  guess: Guess;
  /** The scripts that the task replaces. */
  scripts: string[];
  wrapped?: WrappedServer;
  startsOwnServer: boolean;
  /** The variables that get the service's address. */
  addressVariables: string[];
  /** The port that is hard-coded in the tests. */
  port?: number;
}

export function guessIntTest(project: Project, files: TestFiles, note: Note): IntegrationTests | undefined {
  const { scripts } = project;
  const wrappers = scripts.names.filter(
    (name) =>
      scripts.target(name) === name && wraps(scripts.commandsOfText(scripts.text(name), new Set(scripts.names))),
  );
  // An interactive script comes last.
  const isInteractive = (name: string): number => Number(scripts.commandsOf(name).some(neverEnds));
  const names = [...new Set([...wrappers, ...integrationScripts(scripts)])].sort(
    (one, other) => isInteractive(one) - isInteractive(other),
  );
  for (const name of names) {
    const tests = fromScript(name, project, files, note);
    if (!tests) continue;
    const others = names.filter(
      (other) => !tests.scripts.includes(scripts.target(other)) && !callsSlipway(scripts.commandsOf(other)),
    );
    for (const other of others) note(`Left out ${theScript(other)}. To run it too, define a second task like intTest.`);
    return tests;
  }
  const { integration, integrationFolder } = files;
  const runner = runnerOf(integration, project);
  if (runner) {
    const guess = runOnly(integration, integrationFolder, runner, project);
    const config = project.entries.find((name) => /^vitest\b.*\b(e2e|integration)\b/.test(name));
    if (guess.call === 'vitest' && config) guess.options.config = literal(config);
    return { guess, scripts: [], ...serverUseOf(runner, project, files) };
  }
  if (integrationFolder) note(`Left out the folder ${integrationFolder}: nothing shows which tool runs its tests.`);
  return undefined;
}

function fromScript(name: string, project: Project, files: TestFiles, note: Note): IntegrationTests | undefined {
  const { scripts } = project;
  const commands = scripts.commandsOf(name);
  const serverUse = serverUseOf(commands.map(lineOf).join('\n'), project, files);
  const ofScript = (script: string): Guess | undefined =>
    plainVitest(script, project) ?? guessScript(script, scripts, note);
  const wrapped = callsSlipway(commands) ? undefined : unwrapServer(scripts.target(name), scripts);
  if (!wrapped) {
    const guess = ofScript(name);
    const startsOwnServer =
      serverUse.startsOwnServer ||
      wraps(commands) ||
      commands.some((command) => command.program === 'wait-on' || scripts.calledBy(command) === 'start');
    return guess && { guess, scripts: [scripts.target(name)], ...serverUse, startsOwnServer };
  }
  const guess: Guess | undefined = scripts.has(wrapped.test)
    ? ofScript(wrapped.test)
    : commandTask(withoutWatching(wrapped.test), `the test command in ${theScript(name)}`);
  return (
    guess && {
      guess,
      scripts: [wrapped.script, scripts.target(wrapped.test)],
      ...serverUse,
      wrapped,
      startsOwnServer: false,
    }
  );
}

function wraps(commands: readonly ShellCommand[]): boolean {
  return commands.some(({ program }) => SERVER_WRAPPER.test(program));
}

/** Finds out how the existing tests locate their server, because they may not read APP_URL yet. */
function serverUseOf(
  commands: string,
  project: Project,
  { integration }: TestFiles,
): Pick<IntegrationTests, 'startsOwnServer' | 'addressVariables' | 'port'> {
  const configOf = (tool: string): string =>
    project.entries
      .filter((name) => commands.includes(tool) && name.startsWith(`${tool}.config.`))
      .map((name) => project.read(name))
      .join('\n');
  const named = project.sources.filter((path) => commands.includes(path));
  const code = [
    commands,
    configOf('playwright'),
    configOf('cypress'),
    ...[...named, ...integration].map((path) => project.read(path)),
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
