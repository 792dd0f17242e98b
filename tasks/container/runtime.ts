import { createRequire } from 'node:module';
import { join } from 'node:path';
import type * as Testcontainers from 'testcontainers';
import { errorMessage } from '../../src/support/errors.js';
import { addCommand, installedVersion } from '../../src/support/packages.js';
import { currentContext } from './docker-context.js';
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
export async function openRuntime(folder: string, log: (message: string) => void): Promise<Runtime> {
  const library = loadLibrary(folder);
  // Another container's search may have set variables for the moment.
  await lastSearch;
  const context = currentContext(process.env);
  const client = await withVariables(context?.variables ?? {}, () => library.getContainerRuntimeClient()).catch(() => {
    const { DOCKER_HOST } = process.env;
    const named = context
      ? `in the Docker context "${context.name}"`
      : DOCKER_HOST && `at DOCKER_HOST (${DOCKER_HOST})`;
    const cause = context?.problem ? `, which ${context.problem}` : '';
    throw new ContainerError(
      `no container engine answers${named ? `, not even ${named}${cause}` : ''}. Install and start Docker or Podman, and check that this user may use its socket. ` +
        'DEBUG=testcontainers shows what was tried.',
    );
  });
  const { host } = client.info.containerRuntime;
  const engine = new Engine(addressOf(client.container.dockerode.modem as unknown as Modem));
  const problem =
    context &&
    (context.problem ?? (isAt(engine.address, context.variables?.DOCKER_HOST) ? undefined : 'does not answer'));
  if (problem) log(`warning: the Docker context "${context.name}" ${problem}. Another engine is used.`);
  return { library, client, engine, remoteHost: host === 'localhost' || host === '127.0.0.1' ? undefined : host };
}

function isAt({ socketPath, host }: EngineAddress, dockerHost = ''): boolean {
  const { pathname, hostname } = new URL(dockerHost);
  return hostname === '' ? socketPath === pathname : host === hostname;
}

let lastSearch: Promise<unknown> = Promise.resolve();

/** testcontainers takes its settings only from this process's variables. Calls take turns, so that each restores them. */
function withVariables<Result>(variables: Record<string, string>, work: () => Promise<Result>): Promise<Result> {
  const search = lastSearch.then(async () => {
    const before = Object.keys(variables).map((name) => [name, process.env[name]] as const);
    Object.assign(process.env, variables);
    try {
      return await work();
    } finally {
      for (const [name, value] of before) {
        if (value === undefined) delete process.env[name];
        else process.env[name] = value;
      }
    }
  });
  lastSearch = Promise.allSettled([search]);
  return search;
}

function loadLibrary(folder: string): typeof Testcontainers {
  const load = createRequire(join(folder, 'package.json'));
  // testcontainers 12 needs a newer Node than Slipway does.
  const install = addCommand('testcontainers@11', folder);
  const version = installedVersion('testcontainers', folder);
  let library: typeof Testcontainers;
  try {
    library = load('testcontainers') as typeof Testcontainers;
  } catch (error) {
    if (!version) throw new ContainerError(`a container needs the testcontainers package. Install it: ${install}`);
    throw new ContainerError(
      `testcontainers ${version} cannot be loaded on Node ${process.versions.node} (${errorMessage(error).split('\n')[0]}). ` +
        `Version 11 runs on Node 20 and later. Install it: ${install}`,
    );
  }
  if (!('withAutoCleanup' in library.GenericContainer.prototype)) {
    throw new ContainerError(
      `a container needs testcontainers 11.14 or later. Update it: ${addCommand('testcontainers@^11.14', folder)}`,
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
