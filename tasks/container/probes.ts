import { setTimeout as sleep } from 'node:timers/promises';
import type { Command, ServiceContext } from 'slipway';
import type { ExecResult, StartedTestContainer } from 'testcontainers';

const LISTENING = '0A';
// 127.x.x.x, alone or mapped to IPv6, and ::1, as /proc/net writes them.
const LOOPBACK = /^((0{16}FFFF0000)?[0-9A-F]{6}7F|0{24}01000000)$/;

/** A command as the array of arguments that a container needs. */
export function wordsOf(command: Command | undefined, args: readonly string[] = []): string[] {
  if (typeof command !== 'string') return [...(command ?? []), ...args];
  return args.length === 0 ? ['sh', '-c', command] : ['sh', '-c', `${command.trimEnd()} "$@"`, 'sh', ...args];
}

/** The engine's proxy accepts connections from the start, so the container's own sockets must be checked. */
export function waitForListener(container: StartedTestContainer, port: number, ctx: ServiceContext): Promise<void> {
  const command = ['cat', '/proc/net/tcp', '/proc/net/tcp6'];
  return poll(container, command, `port ${port} in the container`, ctx, ({ stdout }) => listenerProblem(stdout, port));
}

export function waitForCommand(container: StartedTestContainer, command: Command, ctx: ServiceContext): Promise<void> {
  return poll(container, wordsOf(command), `${[command].flat().join(' ')} in the container`, ctx, (result) => {
    const said = (result.stderr.trim() || result.stdout.trim()).split('\n').at(-1)?.slice(0, 200);
    return result.exitCode === 0 ? undefined : `status ${result.exitCode}${said ? ` (${said})` : ''}`;
  });
}

/** Returns why `port` cannot be reached according to the socket tables, or nothing if it can. */
export function listenerProblem(tables: string, port: number): string | undefined {
  // An image without `cat` is only checked from outside.
  if (!tables.includes('local_address')) return undefined;
  const listeners = tables.split('\n').flatMap((row) => {
    const [, local = '', , state] = row.trim().split(/\s+/);
    const [address = '', hexPort = ''] = local.split(':');
    return state === LISTENING ? [{ port: Number.parseInt(hexPort, 16), reachable: !LOOPBACK.test(address) }] : [];
  });
  const own = listeners.filter((listener) => listener.port === port);
  if (own.some(({ reachable }) => reachable)) return undefined;
  if (own.length > 0) return "it listens only on the container's loopback address. Make it listen on 0.0.0.0";
  const others = new Set(listeners.filter(({ reachable }) => reachable).map((listener) => listener.port));
  return `nothing listens on it${others.size > 0 ? `, but something does on ${[...others].join(', ')}` : ''}`;
}

async function poll(
  container: StartedTestContainer,
  command: string[],
  what: string,
  { signal, waitingFor }: ServiceContext,
  problemOf: (result: ExecResult) => string | undefined,
): Promise<void> {
  const started = performance.now();
  waitingFor(what);
  for (;;) {
    // If the container has just exited, the `follow` helper reports that with its status.
    const problem = await container.exec(command).then(problemOf, (error: Error) => error.message);
    signal.throwIfAborted();
    if (problem === undefined) return;
    waitingFor(what, problem);
    await sleep(Math.min(Math.max(25, (performance.now() - started) / 10), 250), undefined, { signal });
  }
}
