import type { Draft } from './draft.js';
import { commandTask, literal, literals, theScript, type Guess } from './guess.js';
import type { Project } from './project/project.js';
import { callsSlipway } from './project/scripts.js';
import { commandsIn, lineOf, variablesOf } from './project/shell-commands.js';
import { neverEnds, withoutWatching } from './project/watch-mode.js';
import type { Work } from './project/work.js';

const CONFIG = String.raw`(?: (?:-c|--config)[ =](?<config>\S+))?`;
const FOLDER = String.raw`(?: (?:--dir[ =])?(?:\./)?(?<dir>[^\s-]\S*?)/?)?`;
/** It only changes how the progress looks. */
const REPORTER = '(?: --reporter[ =](?:list|line|dot))?';
/** The commands that a built-in task can stand for. With any other argument, the script runs as it is. */
const RUNNERS = {
  vitest: new RegExp(`^vitest(?: run)?(?: --run)?${CONFIG}${FOLDER}(?: --run)?$`),
  jest: new RegExp(`^jest${CONFIG}${FOLDER}$`),
  playwright: new RegExp(`^playwright test${REPORTER}${CONFIG}${FOLDER}${REPORTER}$`),
  nodeTest: new RegExp(`^node --test${FOLDER}$`),
};
/** The oldest major versions that the built-in tasks can run. */
const OLDEST: Record<string, number> = { vitest: 3, jest: 29 };

/** Returns a task for the work. If that would call itself or never end, it adds a note and returns nothing. */
export function guessTask(work: Work, { project, note }: Draft): Guess | undefined {
  const origin = work.script ?? work.steps[0]?.via[0];
  const what = origin === undefined ? `the command ${JSON.stringify(work.line)}` : theScript(origin);
  if (work.steps.length === 0) return undefined;
  if (callsSlipway(work.commands))
    return void note(`Left out ${what}: it runs Slipway, so its task would call itself.`);
  let line = withoutWatching(work.line);
  if (project.scripts.commandsOfText(line).some(neverEnds))
    return void note(`Left out ${what}: it watches files, so it would never end.`);

  const runner = builtInFor(line, project);
  if (runner) {
    const oldest = OLDEST[runner.call] ?? 0;
    if ((project.majorVersionOf(runner.call) ?? oldest) >= oldest)
      return { ...runner, why: `${runner.why}, as in ${what}` };
    note(`The tests of ${what} are not counted, because ${runner.call}() needs version ${oldest} or later.`);
    // An old Vitest watches files even without a terminal.
    if (runner.call === 'vitest' && !/ (--)?run( |$)/.test(line)) line += ' --run';
  }
  const guess: Guess =
    work.script !== undefined && line === work.line
      ? { call: 'script', argument: literal(work.script), options: { observe: 'true' }, why: what }
      : commandTask(line, line === work.line ? `taken from ${what}` : `${what}, made to run once`);
  // Cypress asks its makers' servers for updates on every run.
  if (work.commands.some(({ program }) => program === 'cypress')) guess.options.observe = "{ network: 'ignore' }";
  return guess;
}

export function builtInFor(line: string, { sources }: Project): Guess | undefined {
  const [command, other] = commandsIn(line);
  const env = command && !other ? variablesOf(command) : undefined;
  if (!command || !env) return undefined;
  for (const [call, pattern] of Object.entries(RUNNERS)) {
    const match = pattern.exec(lineOf(command));
    const { config, dir } = match?.groups ?? {};
    if (!match || (dir && !sources.some((path) => path.startsWith(`${dir}/`)))) continue;
    // The other runners are observed by default.
    const observe = call === 'vitest' ? 'true' : undefined;
    const options = { dir: dir && literal(dir), config: config && literal(config.replace(/^\.\//, '')), observe };
    return { call, options, env: literals(env), why: call === 'nodeTest' ? 'node --test' : call };
  }
  return undefined;
}
