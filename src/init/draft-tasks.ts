import { BUILD_SCRIPTS } from '../workspaces/scripts.js';
import { connectTests, type ServerNeeds } from './connect-tests.js';
import type { Draft } from './draft.js';
import { findServer, findServerForTests } from './find-server.js';
import { findSuite, type Suite } from './find-suite.js';
import { RUNS_APP_IN_BUILD, serverKindOf } from './frameworks.js';
import { guessTsc } from './guess-compile.js';
import { guessDatabase, type Database } from './guess-database.js';
import { guessServer } from './guess-server.js';
import { guessTask } from './guess-task.js';
import { findUnitTests } from './guess-test.js';
import { commandTask, listOf, literals, withNeeds, type Guess, type Needs } from './guess.js';
import { buildsPackages, runsInPackages } from './project/scripts.js';
import { lineOf } from './project/shell-commands.js';
import type { Work } from './project/work.js';
import { callsServer, serverUseOf } from './server-use.js';
import type { StatedTasks } from './stated-tasks.js';
import { findTestFiles, type TestFiles } from './test-files.js';

const ASKS_FOR_HOME_PAGE = 'node -e "fetch(process.env.APP_URL).then((r) => process.exit(r.status < 500 ? 0 : 1))"';

/** In the root of a workspace, the packages may do these parts. */
export interface DoneElsewhere {
  compile?: boolean;
  test?: boolean;
}

/** Adds `compile`, `test`, `intTest` and what they need, as far as the project has them. */
export async function draftTasks(draft: Draft, stated: StatedTasks, elsewhere?: DoneElsewhere): Promise<void> {
  // Downloading browsers is part of the installation.
  draft.takenOver.push(({ text }) => /^(npx |pnpm (exec )?|yarn )?playwright install\b/.test(text));
  const database = await guessDatabase(draft);
  if (elsewhere?.compile) draft.takenOver.push(buildsPackages);
  else addCompile(draft, stated, database, elsewhere !== undefined);
  const built: Needs = { dependsOn: [draft.find('compile')] };
  let suite = await findSuite(draft, stated.stated);
  const files = suite?.files ?? findTestFiles(draft.project, []);

  // In the root of a workspace, a task named "test" would hide those of the packages.
  const unitName = elsewhere?.test ? 'rootTest' : 'test';
  const unit = elsewhere?.test && !draft.project.scripts.has('test') ? undefined : findUnitTests(draft, files, suite);
  const script = unit?.steps[0]?.via[0];
  if (unit && !suite && needRunningApp(files, draft)) {
    const asSuite = { ...files, integration: files.unit };
    suite = { script, work: unit, before: [], servers: [], files: asSuite, startsOwnServer: false };
  } else if (unit) {
    const guess = guessTask(unit, draft);
    const usesData = guess && reads(files.unit, database, draft) && !serverUseOf(files.unit, draft.project).usesMocks;
    const data = usesData ? database?.needs() : undefined;
    if (guess && elsewhere?.test) guess.options.mustRunAfter = "['test']";
    if (guess)
      draft.ofScript.set(script ?? '', draft.add(unitName, stated.complete(withNeeds(guess, built, data), script)));
  }

  const serverNeeds: ServerNeeds = ({ start }) => [
    { dependsOn: [draft.find('compile'), draft.find('setUp')] },
    database?.needs() ?? {},
    stated.complete({ call: 'service', options: {}, why: '' }, start),
  ];
  if (suite) suite.before = suite.before.filter(({ via }) => script === undefined || !via.includes(script));
  if (suite) addIntTest(suite, serverNeeds, stated, database, draft);
  if (unit && suite) shareCoverageFolder([unit, suite.work], draft);
  const isNameFree = !elsewhere?.test && !draft.find('test');
  // Wireit's "test" may be only a list of other scripts.
  if (stated.stated.has('test') && draft.project.scripts.text('test') === '')
    stated.exportOf('test', isNameFree ? 'test' : 'allTests');
  else if (isNameFree && draft.ofScript.get('test') === 'intTest') {
    const why = 'another name for intTest, which runs the "test" script';
    draft.add('test', { call: 'task', options: {}, dependsOn: ['intTest'], why });
  }

  const server = draft.find('startServer') ? undefined : findServer(draft.project);
  if (!server) return;
  const guess = guessServer(server, { name: 'startServer', canBeTold: true, fixedPorts: new Map() }, draft);
  const { project } = draft;
  // A server that needs settings may not start here, so it is only tried if the build would be empty without it.
  const needsNoSettings =
    serverKindOf(project.scripts.commandsOf(server.start))?.port !== undefined &&
    !project.appSources.some((path) => /\bprocess\.env\.(?!NODE_ENV|PORT)/.test(project.read(path)));
  const isOnlyTest = !elsewhere && !draft.find('test') && !suite && (needsNoSettings || !draft.find('compile'));
  draft.ofScript.set(server.start, draft.add('startServer', withNeeds(guess, ...serverNeeds(server))));
  draft.add('stopServer', { call: 'stop', argument: 'startServer', options: {}, why: 'stops startServer' });
  if (isOnlyTest) {
    const request = commandTask(ASKS_FOR_HOME_PAGE, 'asks the server for its home page, because no tests were found');
    draft.add('intTest', withNeeds(request, { env: { APP_URL: 'startServer.url' } }));
  }
}

function addCompile(draft: Draft, stated: StatedTasks, database: Database | undefined, isWorkspace: boolean): void {
  const { project } = draft;
  for (const script of BUILD_SCRIPTS.filter((name) => project.scripts.has(name))) {
    const work = draft.remainderOf(project.scripts.stepsOf(script));
    if (isWorkspace && work.commands.some(runsInPackages)) continue;
    const group: Guess = { call: 'task', options: {}, why: `what Wireit's "${script}" depends on` };
    const guess = project.scripts.text(script) === '' ? group : guessTask(work, draft);
    if (!guess) continue;
    // Next downloads these fonts in every build.
    if (
      project.dependencies.includes('next') &&
      project.appSources.some((path) => project.read(path).includes('next/font/google'))
    )
      guess.options.observe = "{ network: 'ignore' }";
    const data = work.commands.some((command) => RUNS_APP_IN_BUILD.test(lineOf(command)))
      ? database?.needs()
      : undefined;
    draft.ofScript.set(script, draft.add('compile', stated.complete(withNeeds(guess, data), script)));
    draft.takenOver.push(({ text, via }) => via.includes(script) || work.steps.some((step) => step.text === text));
    return;
  }
  const guess = isWorkspace ? undefined : guessTsc(project);
  if (guess) draft.add('compile', guess);
}

function addIntTest(
  suite: Suite,
  serverNeeds: ServerNeeds,
  stated: StatedTasks,
  database: Database | undefined,
  draft: Draft,
): void {
  const tests = guessTask(suite.work, draft);
  if (!tests) return;
  const setUp = guessTask(draft.remainderOf(suite.before), draft);
  if (setUp) draft.add('setUp', withNeeds(setUp, { dependsOn: [draft.find('compile')] }, database?.needs()));

  const connected = connectTests(tests, suite, serverNeeds, draft);
  const hasServer = connected.options.finalizedBy !== undefined;
  const data = !hasServer || reads(suite.files.integration, database, draft) ? database?.needs() : undefined;
  const built = { dependsOn: hasServer ? [] : [draft.find('compile'), draft.find('setUp')] };
  const guess = withNeeds(connected, { env: literals(suite.env) }, built, data, { env: connected.env });
  const { finalizedBy, ...options } = guess.options;
  guess.options = { ...options, mustRunAfter: listOf([draft.find('test')]), finalizedBy };
  const skip = suite.servers.map(({ start }) => start);
  const name = draft.add('intTest', withNeeds(stated.complete(guess, suite.script, skip), { env: connected.env }));
  for (const script of [suite.script, suite.work.script]) if (script !== undefined) draft.ofScript.set(script, name);
}

/** If two tasks wrote one folder, each would find its output changed by the other, and would never be up to date. */
function shareCoverageFolder(works: Work[], draft: Draft): void {
  const { entries, manifest } = draft.project;
  const configs = entries.filter((name) => name.startsWith('jest.config.')).map((name) => draft.project.code(name));
  const isInConfig = /\bcollectCoverage"?\s*:\s*true/.test([...configs, JSON.stringify(manifest?.jest)].join());
  const measures = ({ commands }: Work): boolean =>
    commands.some((command) => /--coverage\b|\b(c8|nyc)\b/.test([...command.prefix, lineOf(command)].join(' ')));
  if (!isInConfig && !works.every(measures)) return;
  const folders = "['!coverage', '!.nyc_output']";
  for (const name of ['test', 'intTest'])
    Object.assign(draft.exports.get(name)?.options ?? {}, { inputs: folders, outputs: folders });
}

/** Whether the project's only tests call a server that they do not start. */
function needRunningApp({ unit }: TestFiles, draft: Draft): boolean {
  if (!unit.every((path) => /^tests?[/.]/.test(path))) return false;
  const use = serverUseOf(unit, draft.project);
  const loadsApp = draft.project.withImports(unit).some((path) => /^(src|lib|app)\//.test(path));
  return (
    callsServer(use) &&
    !use.usesMocks &&
    (use.variables.has('APP_URL') || !loadsApp) &&
    findServerForTests(draft) !== undefined
  );
}

function reads(files: readonly string[], database: Database | undefined, { project }: Draft): boolean {
  const pattern =
    database && new RegExp(`\\b(${[...database.variables, 'PrismaClient'].join('|').replaceAll('.', '\\.')})\\b`);
  return pattern !== undefined && project.withImports(files).some((path) => pattern.test(project.code(path)));
}
