import type { Run } from '../runner/run.js';
import { TaskError } from '../support/errors.js';
import { now } from '../support/time.js';

// A package manager passes on the Ctrl-C that the terminal has sent to both, and that is still one Ctrl-C.
const ECHO_TIME = 300;

/** Hands the process's signals and stray errors to a run. Gives the way to stop that. */
export function superviseRun(run: Pick<Run, 'interrupt' | 'crash' | 'failActive'>): () => void {
  let firstAt: number | undefined;
  const onSignal = (signal: NodeJS.Signals): void => {
    const isEcho =
      firstAt !== undefined && (signal === 'SIGHUP' || (process.env.npm_execpath && now() - firstAt < ECHO_TIME));
    firstAt ??= now();
    if (!isEcho) run.interrupt(signal);
  };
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
  for (const [event, handler] of handlers) process.on(event, handler);
  return () => {
    for (const [event, handler] of handlers) process.off(event, handler);
  };
}

// The watchdog stops what is left. Half a build must not pass for a whole one.
function onEarlyExit(): void {
  process.stderr.write(
    'error: code in the config called process.exit() during the run. Throw an error instead.\nBUILD FAILED\n',
  );
  process.exitCode ||= 1;
}
