import type { Listener } from '../runner/events.js';
import { secrets } from '../logs/secrets.js';
import { declaredVariables } from '../commands/variables.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import { ignoreErrors } from '../support/errors.js';
import type { Console } from '../report/console.js';
import { onGitHubActions } from '../report/workflow-commands.js';
import { Journal } from '../report/journal.js';
import type { Output } from '../report/output.js';
import { PlainReporter } from '../report/plain-reporter.js';
import { measureFor } from '../report/plain-text.js';
import type { Reporter, Verbosity } from '../report/reporter.js';

/** The showing of one run. */
export interface Reporting {
  plan: Plan;
  listen: Listener;
  journal: Journal;
  hasShown: (step: Step) => boolean;
  /** Gives the console back. It must be called, however the run ends. */
  close: () => void;
}

/** Starts to show a run of `plan`, in the way that suits where the output goes. */
export async function openReporter(plan: Plan, verbosity: Verbosity, console: Console): Promise<Reporting> {
  const reporter = await chooseReporter(plan, verbosity, console.messages);
  const journal = new Journal();
  const services = new Map(plan.steps.filter(isService).map((step) => [step.name, step]));
  const takeBack = console.lendTo(reporter);
  const close = (): void => {
    process.off('exit', close);
    takeBack();
    reporter.close();
  };
  // An action may call process.exit(), and what is said about that must not land in the frame.
  process.prependListener('exit', close);
  return {
    plan,
    journal,
    close,
    hasShown: (step) => reporter.hasShown(step),
    listen(given) {
      // A service that an earlier run has left up still speaks as that run's step.
      const event = given.type === 'output' ? { ...given, step: services.get(given.step.name) ?? given.step } : given;
      journal.note(event);
      return reporter.listen(event);
    },
  };
}

/** Before anything runs, as one task may print what only a later one declares. */
export function learnSecrets({ steps }: Plan, properties: ReadonlyMap<string, string>): void {
  secrets.learn(process.env);
  secrets.learn(Object.fromEntries(properties));
  for (const { options, folder } of steps.map(({ node }) => node)) {
    if (options.env) secrets.learn(options.env);
    // A file that cannot be read is the task's to report, if no task before it makes the file.
    for (const envFile of [options.envFile ?? []].flat())
      secrets.learn(ignoreErrors(() => declaredVariables({ envFile }, folder, {})) ?? {});
  }
}

/** Whether a person is looking at `output` as it comes. */
export function isWatched({ stream }: Output): boolean {
  const { TERM, CI = '' } = process.env;
  return stream.isTTY && TERM !== 'dumb' && ['', '0', 'false'].includes(CI) && !onGitHubActions();
}

async function chooseReporter(plan: Plan, verbosity: Verbosity, output: Output): Promise<Reporter> {
  if (plan.steps.some(({ node }) => node.options.interactive)) return new PlainReporter(output, verbosity);
  if (onGitHubActions())
    return new (await import('../report/github/github-reporter.js')).GitHubReporter(output, verbosity);
  if (verbosity === 'quiet' || !isWatched(output)) return new PlainReporter(output, verbosity);
  const { LiveReporter } = await import('../report/live/live-reporter.js');
  return new LiveReporter(output, verbosity, plan, await measureFor(plan.steps.map(({ name }) => name)));
}
