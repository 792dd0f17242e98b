import type { Listener } from '../runner/events.js';
import { isService, type Plan, type Step } from '../graph/step.js';
import type { Console } from '../report/console.js';
import { onGitHubActions } from '../report/workflow-commands.js';
import { RunHistory } from '../report/run-history.js';
import type { Output } from '../report/output.js';
import { PlainReporter } from '../report/plain-reporter.js';
import { measureFor } from '../report/plain-text.js';
import type { Reporter, Verbosity } from '../report/reporter.js';

/** The reporter and the history of one run. */
export interface Reporting {
  plan: Plan;
  listen: Listener;
  history: RunHistory;
  hasShown: (step: Step) => boolean;
  /** Restores the console. It must be called however the run ends. */
  close: () => void;
}

/** Starts reporting a run of `plan`, with the reporter that suits the terminal or log. */
export async function openReporter(plan: Plan, verbosity: Verbosity, console: Console): Promise<Reporting> {
  const reporter = await chooseReporter(plan, verbosity, console.messages);
  const history = new RunHistory();
  const services = new Map(plan.steps.filter(isService).map((step) => [step.name, step]));
  const endRedirect = console.redirectTo(reporter);
  const close = (): void => {
    process.off('exit', close);
    endRedirect();
    reporter.close();
  };
  // An action may call process.exit(), and the error about that must not be printed into the live display.
  process.prependListener('exit', close);
  return {
    plan,
    history,
    close,
    hasShown: (step) => reporter.hasShown(step),
    listen(given) {
      // A service left running by an earlier run still sends events with that run's step.
      const event = given.type === 'output' ? { ...given, step: services.get(given.step.name) ?? given.step } : given;
      history.note(event);
      return reporter.listen(event);
    },
  };
}

/** Whether `output` is a terminal that a person is watching. */
export function isInteractive({ stream }: Output): boolean {
  const { TERM, CI = '' } = process.env;
  return stream.isTTY && TERM !== 'dumb' && ['', '0', 'false'].includes(CI) && !onGitHubActions();
}

async function chooseReporter(plan: Plan, verbosity: Verbosity, output: Output): Promise<Reporter> {
  if (plan.steps.some(({ node }) => node.options.interactive)) return new PlainReporter(output, verbosity);
  if (onGitHubActions())
    return new (await import('../report/github/github-reporter.js')).GitHubReporter(output, verbosity);
  if (verbosity === 'quiet' || !isInteractive(output)) return new PlainReporter(output, verbosity);
  const { LiveReporter } = await import('../report/live/live-reporter.js');
  return new LiveReporter(output, verbosity, plan, await measureFor(plan.steps.map(({ name }) => name)));
}
