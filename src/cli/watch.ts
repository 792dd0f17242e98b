import { resolve } from 'node:path';
import { SHELL_FOLDER } from '../support/paths.js';
import { dismissWatchdog } from '../processes/watchdog.js';
import type { Console } from '../report/console.js';
import type { Reporting } from './open-reporter.js';
import { PlainReporter } from '../report/plain-reporter.js';
import { signalStatus } from '../support/errors.js';
import { firstAndMore } from '../support/words.js';
import { WatchSession, type WatchRequest } from '../watch/session.js';
import type { Invocation } from './arguments.js';
import { beginReporting, concludeReporting } from './run-tasks.js';
import { superviseRun } from './signals.js';

export async function watch(
  configFiles: WatchRequest['configFiles'],
  startFolder: string,
  invocation: Invocation,
  console: Console,
): Promise<number> {
  const { paint } = console;
  const betweenRuns = new PlainReporter(console.messages, invocation.verbosity);
  let reporting: Reporting | undefined;
  const session = new WatchSession(
    {
      ...invocation,
      configFiles,
      startFolder,
      reportFile: invocation.report && resolve(SHELL_FOLDER, invocation.report),
    },
    {
      listen: (event) => (reporting ?? betweenRuns).listen(event),
      async aboutToRun(config, plan) {
        for (const message of config.warnings) console.warn(message);
        reporting = await beginReporting(config, plan, invocation, console);
      },
      async ran(report, config) {
        const ended = reporting;
        reporting = undefined;
        ended?.close();
        if (ended) await concludeReporting(report, ended, config, invocation, console);
      },
      error: (message) => console.error(message, false),
      idle: () => console.say(`\n${paint('dim', 'Watching for changes. Press Ctrl-C to stop.')}\n`),
      changed: (paths) => console.say(`\n${paint('bold', `Changed: ${firstAndMore(paths)}`)}\n`),
    },
  );
  const stopSupervising = superviseRun(session);
  await session.execute().finally(async () => {
    reporting?.close();
    await dismissWatchdog();
    stopSupervising();
  });
  return signalStatus(session.signal ?? 'SIGINT');
}
