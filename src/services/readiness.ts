import type { ReadyOptions } from '../define/service-options.js';
import type { Command } from '../define/task-options.js';
import { runCommand } from '../commands/run-command.js';
import type { Scope } from '../commands/scope.js';
import { ProcessTree } from '../processes/process-tree.js';
import { TaskError } from '../support/errors.js';
import { commandLine } from '../support/shell.js';
import { now, sleep, unlessAborted } from '../support/time.js';
import { bracketed, type Address } from './address.js';
import type { OutputWatch } from './output-watch.js';
import { reachPort } from './tcp-probe.js';

export const DEFAULT_READY_TIMEOUT = 60_000;
// Docker's proxy and ssh take a connection before the server behind them listens, and then drop it.
const FORWARDER_LINGER = 100;
// While a new container's network comes up, the proxy's own connection can hang for a second before it fails.
const NEW_FORWARDER_LINGER = 1500;

export interface ReadinessWatch {
  /** Unfilled, since the service's own port may come from its log. */
  ready: ReadyOptions;
  /** Updated with the port from the log, and the host that answered. */
  address: Address;
  scope: Scope;
  output?: OutputWatch;
  signal: AbortSignal;
  /** There is no sign yet that it listens. A `start` function that has returned is such a sign. */
  isUnconfirmed?: boolean;
  /** Called with what is being waited for, and the last answer. */
  progress: (tried: string, answer?: string) => void;
  /** Called once the port accepts connections. It throws if an unrelated program is listening there. */
  verifyListener?: (port: number) => Promise<{ forwarded: boolean }>;
}

/** Resolves once every check has passed. It ends in no other way than by `signal`. */
export async function waitUntilReady(watch: ReadinessWatch): Promise<void> {
  const { ready, address, scope, output } = watch;
  if (ready.log && output) {
    watch.progress(`a line that matches ${String(ready.log)}`, 'none came');
    await unlessAborted(output.matched, watch.signal);
    adoptPort(address, output.match?.groups?.port);
  }
  const probesPort = ready.tcp ?? (ready.http === undefined && !ready.log && !ready.command);
  if (probesPort && address.port !== undefined) await waitForPort(watch, address.port);
  if (ready.http !== undefined) await waitForHttp(watch, scope.resolve(ready.http));
  if (ready.command) {
    const command = scope.resolve(ready.command);
    await poll(watch, commandLine(command), backoff(25), () => commandProblem(command, watch));
  }
  if (!probesPort && ready.http === undefined && address.port !== undefined && ready.tcp !== false) {
    // No check has found out which address it listens on. It may listen on none.
    const { host } = await reachPort(address.host, address.port);
    address.host = host ?? address.host;
    if (host) await watch.verifyListener?.(address.port);
  }
}

function adoptPort(address: Address, text: string | undefined): void {
  if (text === undefined) return;
  const port = Number(text);
  if (!Number.isInteger(port) || port < 1 || port > 65_535) {
    throw new TaskError(`the "port" group of "ready.log" matched "${text}", which is not a port.`);
  }
  address.port = port;
}

async function waitForPort(watch: ReadinessWatch, port: number): Promise<void> {
  const { address } = watch;
  const tried = `a connection to ${bracketed(address.host)}:${port}`;
  address.host = await waitForHost(watch, tried, address.host, port);
  if (!(await watch.verifyListener?.(port))?.forwarded) return;
  const linger = watch.isUnconfirmed ? NEW_FORWARDER_LINGER : FORWARDER_LINGER;
  await poll(watch, tried, backoff(10), async () => (await reachPort(address.host, port, linger)).problem);
}

async function waitForHttp(watch: ReadinessWatch, target: string): Promise<void> {
  const { address, ready, signal } = watch;
  const text = target.startsWith('/') ? `http://${bracketed(address.host)}:${address.port}${target}` : target;
  if (!URL.canParse(text)) throw new TaskError(`"ready.http" gives ${text}, which is not a URL.`);
  const url = new URL(text);
  const secure = url.protocol === 'https:';
  const port = Number(url.port || (secure ? 443 : 80));
  const tried = (): string => `GET ${url.origin}${url.pathname}`;
  // This loads while the server is still starting.
  const { httpProblem } = await import('./http-probe.js');
  const host = await waitForHost(watch, tried(), url.hostname.replace(/^\[|\]$/g, ''), port);
  // A certificate may be valid for "localhost" only.
  if (url.hostname !== 'localhost') url.hostname = bracketed(host);
  if (port === address.port) {
    address.host = host;
    address.secure = secure;
    await watch.verifyListener?.(port);
  }
  await poll(watch, tried(), backoff(10), () => httpProblem(url, ready, signal));
}

async function waitForHost(watch: ReadinessWatch, tried: string, host: string, port: number): Promise<string> {
  let answered = host;
  // A refused connection costs the server nothing, so this can be asked often.
  const often = (waited: number): number => (waited < 1000 ? 3 : 8);
  await poll(watch, tried, often, async () => {
    const reach = await reachPort(host, port);
    answered = reach.host ?? host;
    return reach.problem;
  });
  return answered;
}

// The delay adds a tenth at most to the time that a slow server takes anyway.
function backoff(least: number): (waited: number) => number {
  return (waited) => Math.min(Math.max(least, waited / 10), 250);
}

async function poll(
  { signal, progress }: ReadinessWatch,
  tried: string,
  delayAfter: (waited: number) => number,
  problemOf: () => Promise<string | undefined>,
): Promise<void> {
  const started = now();
  progress(tried, 'no answer');
  for (;;) {
    signal.throwIfAborted();
    const problem = await problemOf();
    signal.throwIfAborted();
    if (problem === undefined) return;
    progress(tried, problem);
    await sleep(delayAfter(now() - started), signal);
  }
}

async function commandProblem(command: Command, { scope, signal }: ReadinessWatch): Promise<string | undefined> {
  const tree = new ProcessTree();
  try {
    const options = { quiet: true, capture: true, allowFailure: true };
    const unobserved = { ...scope, observation: undefined };
    const { exitCode, stdout, stderr } = await unlessAborted(runCommand(command, unobserved, tree, options), signal);
    const said = (stderr.trim() || stdout.trim()).split('\n').at(-1)?.slice(0, 200);
    return exitCode === 0 ? undefined : `status ${exitCode}${said ? ` (${said})` : ''}`;
  } finally {
    await tree.stop(AbortSignal.abort());
  }
}
