import { createServer } from 'node:net';
import type { Options } from '../graph/build.js';
import { system } from '../processes/system.js';
import { errorCode, TaskError } from '../support/errors.js';
import { LOOPBACK, type Address } from './address.js';

/** Ports for one attempt at starting a service. Those of `earlier` are kept where they are free. */
export async function choosePorts(options: Options, earlier?: Address): Promise<Address> {
  const freePort = async (preferred?: number): Promise<number> => {
    // get-port would not give out again a port that it gave lately.
    if (preferred && !(await whyUnusable(preferred))) return preferred;
    const { default: getPort } = await import('get-port');
    return getPort();
  };
  const port = options.port === false ? undefined : (options.port ?? (await freePort(earlier?.port)));
  const ports = new Map<string, number>();
  for (const name of options.ports ?? []) ports.set(name, await freePort(earlier?.ports[name]));
  return { host: LOOPBACK, port, ports: Object.fromEntries(ports) };
}

export async function requireFixedPort({ port }: Options): Promise<void> {
  if (!port || (await whyUnusable(port)) !== 'EADDRINUSE') return;
  const [holder] = system.list(system.listeners(port, []).flat());
  const by = holder ? ` by ${holder.name} (process ${holder.pid})` : '';
  throw new TaskError(`port ${port} is already in use${by}. Stop that program, or drop "port" to get a free one.`);
}

/** The system's code for why `port` cannot be bound on this machine's own addresses. */
export async function whyUnusable(port: number): Promise<string | undefined> {
  for (const host of [LOOPBACK, '::1', '0.0.0.0']) {
    const code = await new Promise<string | undefined>((resolve) => {
      const server = createServer().once('error', (error) => resolve(errorCode(error)));
      server.listen({ port, host }, () => server.close(() => resolve(undefined)));
    });
    if (code === 'EADDRINUSE' || code === 'EACCES') return code;
  }
  return undefined;
}
