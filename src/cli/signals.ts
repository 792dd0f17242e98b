import { suspendRun } from '../processes/suspend.js';
import { onWatchdogFailure } from '../processes/watchdog.js';
import type { Run } from '../runner/run.js';
import { TaskError } from '../support/errors.js';
import { now } from '../support/time.js';

// A package manager forwards the Ctrl-C that the terminal already sent to both processes. It must count once.
const DUPLICATE_SIGNAL_TIME = 300;

/** Forwards the process's signals and uncaught errors to a run. Returns a function that undoes this. */
export function superviseRun(run: Pick<Run, 'interrupt' | 'crash' | 'failActive'>): () => void {
  let firstAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    const isDuplicate =
      firstAt !== undefined &&
      (signal === 'SIGHUP' || (process.env.npm_execpath && now() - firstAt < DUPLICATE_SIGNAL_TIME));
    firstAt ??= now();
    if (!isDuplicate) run.interrupt(signal);
  };
  const onSuspend = (): void => {
    process.off('SIGTSTP', onSuspend);
    suspendRun();
    process.on('SIGTSTP', onSuspend);
  };
  onWatchdogFailure((message) => process.stderr.write(`warning: ${message}\n`));
  const handlers: [event: string, handler: (value: NodeJS.Signals) => void][] = [
    ['SIGINT', onSignal],
    ['SIGTERM', onSignal],
    ['SIGHUP', onSignal],
    ['uncaughtException', (error: unknown) => run.crash(error)],
    [
      'beforeExit',
      () => setImmediate(() => run.failActive(new TaskError('its code waits for a promise that nothing can settle'))),
    ],
    ['exit', onEarlyExit],
  ];
  handlers.push(process.platform === 'win32' ? ['SIGBREAK', onSignal] : ['SIGTSTP', onSuspend]);
  for (const [event, handler] of handlers) process.on(event, handler);
  return () => {
    for (const [event, handler] of handlers) process.off(event, handler);
  };
}

// An unfinished build must not look successful. The watchdog stops any remaining processes.
function onEarlyExit(): void {
  process.stderr.write(
    'error: code in the config called process.exit() during the run. Throw an error instead.\nBUILD FAILED\n',
  );
  process.exitCode ||= 1;
}
