import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Testcontainers from 'testcontainers';
import { ignoreErrors } from '../../src/support/errors.js';
import { Engine, type EngineAddress } from './engine.js';

/** An error whose message explains the cause, so it needs no stack trace. */
export class ContainerError extends Error {}

export interface Runtime {
  library: typeof Testcontainers;
  client: Testcontainers.ContainerRuntimeClient;
  engine: Engine;
  /** Where published ports are reached, unless that is this machine's loopback address. */
  remoteHost?: string;
}

type Pem = Buffer | string | (Buffer | string)[];
type Modem = Omit<EngineAddress, 'tls'> & { protocol: string; ca?: Pem; cert?: Pem; key?: Pem };

/** Loads the project's own testcontainers, and uses it to find an engine. */
export async function openRuntime(folder: string): Promise<Runtime> {
  const library = loadLibrary(folder);
  const client = await library.getContainerRuntimeClient().catch(() => {
    const { DOCKER_HOST } = process.env;
    const where = DOCKER_HOST ? `, not even at DOCKER_HOST (${DOCKER_HOST})` : '';
    throw new ContainerError(
      `no container engine answers${where}. Install and start Docker or Podman, and check that this user may use its socket. ` +
        'DEBUG=testcontainers shows what was tried.',
    );
  });
  const { host } = client.info.containerRuntime;
  const engine = new Engine(addressOf(client.container.dockerode.modem as unknown as Modem));
  return { library, client, engine, remoteHost: host === 'localhost' || host === '127.0.0.1' ? undefined : host };
}

function loadLibrary(folder: string): typeof Testcontainers {
  const load = createRequire(join(folder, 'package.json'));
  if (!ignoreErrors(() => load.resolve('testcontainers'))) {
    throw new ContainerError('a container needs the testcontainers package. Install it: npm install -D testcontainers');
  }
  const library = load('testcontainers') as typeof Testcontainers;
  if (!('withAutoCleanup' in library.GenericContainer.prototype)) {
    throw new ContainerError(
      'a container needs testcontainers 11.14 or later. Update it: npm install -D testcontainers@^11.14',
    );
  }
  return library;
}

function addressOf({ socketPath, host, port, protocol, ca, cert, key }: Modem): EngineAddress {
  if (!host) return { socketPath };
  const asText = (pem?: Pem): string | undefined => pem && [pem].flat().join('\n');
  return {
    host,
    port,
    tls: protocol === 'https' ? { ca: asText(ca), cert: asText(cert), key: asText(key) } : undefined,
  };
}
