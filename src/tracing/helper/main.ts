// The processes that hold the tracer. The first argument says which of them this is.
import { ignoreErrors } from '../../support/errors.js';
import type { WrappedCommand } from '../protocol.js';
import { holdSessions } from './session.js';
import { Survivors } from './survivors.js';
import { standIn, start, trace } from './wrapper.js';

const [role = '', first = '', second = ''] = process.argv.slice(2);
const job = (): WrappedCommand => JSON.parse(first) as WrappedCommand;
const roles: Record<string, () => Promise<void>> = {
  session: () => holdSessions(first, second),
  outlast: () => new Survivors(first, process.ppid).waitUntilGone(),
  wrap: () => standIn(job()),
  trace: () => trace(job()),
  start: () => start(job()),
};

// A stop signal is meant for the command, which needs the tracer until it has ended.
for (const signal of ['SIGHUP', 'SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGUSR1', 'SIGUSR2']) {
  ignoreErrors(() => process.on(signal, () => {}));
}
void roles[role]?.().then(() => process.exit());
