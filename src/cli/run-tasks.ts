import type { LoadedConfig } from '../config/load.js';
import type { RunReport } from '../runner/events.js';
import { RunWithFastPath } from '../fast-path/run.js';
import type { Build } from '../graph/build.js';
import type { Plan, Step } from '../graph/step.js';
import { dismissWatchdog } from '../processes/watchdog.js';
import type { Console } from '../report/console.js';
import { finishedRunOf } from '../report/finished-run.js';
import { onGitHubActions } from '../report/workflow-commands.js';
import { runJson } from '../report/json.js';
import { learnSecrets } from './learn-secrets.js';
import { isInteractive, openReporter, type Reporting } from './open-reporter.js';
import { summaryOf } from '../report/summary.js';
import { signalStatus } from '../support/errors.js';
import { commandLine, launcherOf } from '../support/shell.js';
import type { Invocation } from './arguments.js';
import { superviseRun } from './signals.js';

export async function runTasks(
  config: LoadedConfig,
  plan: Plan,
  invocation: Invocation,
  console: Console,
): Promise<number> {
  const reporting = await beginReporting(config, plan, invocation, console);
  const run = new RunWithFastPath(config.build, plan, invocation.settings, reporting.listen);
  const stopSupervising = superviseRun(run);
  const report = await run.execute().finally(async () => {
    reporting.close();
    await dismissWatchdog();
    stopSupervising();
  });
  await concludeReporting(report, reporting, config, invocation, console);
  if (report.signal) return signalStatus(report.signal);
  return report.ok ? 0 : 1;
}

/** Creates the reporter for one run. It checks the --report file now, so that a bad path fails before the run. */
export async function beginReporting(
  { build }: LoadedConfig,
  plan: Plan,
  { verbosity, report }: Invocation,
  console: Console,
): Promise<Reporting> {
  if (report !== undefined) (await import('../report/html/report-file.js')).checkReportFile(report, build.root);
  learnSecrets(
    build,
    plan.steps.map(({ node }) => node),
  );
  return openReporter(plan, verbosity, console);
}

/** Prints the summary and writes the reports of a run whose reporter has been closed. */
export async function concludeReporting(
  report: RunReport,
  { plan, history, hasShown }: Reporting,
  { build, locate }: LoadedConfig,
  invocation: Invocation,
  console: Console,
): Promise<void> {
  const finished = finishedRunOf(report, history, locate, (step) => rerunCommandFor(step, build, invocation));
  let reportFile: string | undefined;
  if (invocation.report !== undefined) {
    const { writeRunReport } = await import('../report/html/write-report.js');
    reportFile = writeRunReport(invocation.report, build.root, plan, finished, console);
  }
  if (onGitHubActions()) (await import('../report/github/publish.js')).publishToGitHub(finished, console);
  const { messages, paint } = console;
  const screen = isInteractive(messages) ? messages.size : undefined;
  console.say(summaryOf(finished, { paint, hasShown, screen, reportFile }));
  if (invocation.json) console.answer(runJson(report, reportFile));
}

function rerunCommandFor(
  { name, node, args }: Step,
  { projects }: Build,
  { directory, properties, settings: { shard } }: Invocation,
): string {
  const flags = [
    ...(directory ? ['-C', directory] : []),
    ...[...properties].flatMap(([key, value]) => ['-P', `${key}=${value}`]),
    ...(shard ? ['--shard', `${shard.index}/${shard.count}`] : []),
  ];
  // A bare name would mean that task in every project.
  const task = projects.size > 1 && node.project === '' ? `:${name}` : name;
  return commandLine([...launcher(), task, ...flags, ...(args.length > 0 ? ['--', ...args] : [])]);
}

/** A package manager puts `run` on PATH only for its own child processes, not for the user's shell. */
function launcher(): string[] {
  const manager = /^(npm|pnpm|yarn|bun)\//.exec(process.env.npm_config_user_agent ?? '')?.[1];
  const isFromPackage = manager && /[\\/]node_modules[\\/](\.bin|slipway)[\\/]/.test(process.argv[1] ?? '');
  return isFromPackage ? [launcherOf(manager), 'slipway'] : ['run'];
}
