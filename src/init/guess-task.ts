import type { Draft } from './draft.js';
import { commandTask, envFileOptions, literal, literals, theScript, type Guess } from './guess.js';
import { callsSlipway } from './project/scripts.js';
import { neverEnds, withoutWatching } from './project/watch-mode.js';
import type { Work } from './project/work.js';
import { readRunner, type RunnerCall } from './readers/test-runner.js';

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

  const runner = readRunner(line, project);
  if (runner) {
    const oldest = OLDEST[runner.call] ?? 0;
    if ((project.majorVersionOf(runner.call) ?? oldest) >= oldest) return builtInFor(runner, what);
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

function builtInFor({ call, dir, config, args, env, envFile }: RunnerCall, what: string): Guess {
  const options = {
    dir: dir && literal(dir),
    config: config && literal(config),
    args: args.length > 0 ? `[${args.map(literal).join(', ')}]` : undefined,
    ...envFileOptions(envFile),
    // The other runners are observed by default.
    observe: call === 'vitest' ? 'true' : undefined,
  };
  return { call, options, env: literals(env), why: `${call === 'nodeTest' ? 'node --test' : call}, as in ${what}` };
}
