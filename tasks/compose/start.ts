import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { dirname, join, resolve } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceContext, StartedService } from 'slipway';
import { ignoreErrors } from '../../src/support/errors.js';
import { kindOf } from '../../src/support/file-system.js';
import { helperProgram, helperSource } from '../../src/support/helper-program.js';
import type { Variables } from '../../src/support/shell.js';
import { unlessAborted } from '../../src/support/time.js';
import { currentContext } from '../container/docker-context.js';
import { failStart } from '../support/services.js';
import { ComposeError, DockerProject, serviceOf, type Container } from './docker.js';
import { findPort, makePrivate, parseModel, targetsOf, type Model } from './model.js';
import type { ComposePlan } from './options.js';
import { PROJECT_VARIABLE, type StartedProject } from './project.js';
import { waitForContainers } from './readiness.js';

// The engine finishes making a container even if the program that asked for it is gone.
const CREATION_LAG = 1000;

/** A Compose project's `start`. If it throws, the stop command removes whatever was created. */
export function startCompose(plan: ComposePlan, ctx: ServiceContext): Promise<StartedService> {
  return start(plan, ctx).catch((error: unknown) => {
    if (error instanceof ComposeError) failStart(ctx, error.message);
    throw error;
  });
}

async function start(plan: ComposePlan, ctx: ServiceContext): Promise<StartedService> {
  const files = plan.files.map((file) => resolve(ctx.cwd, file));
  const missing = files.find((file) => kindOf(file) !== 'file');
  if (missing) throw new ComposeError(`its Compose file ${missing} does not exist.`);
  const name = `slipway-${String(ctx.env.SLIPWAY_SERVICE_ID).replaceAll('-', '').slice(0, 12)}`;
  const docker = new DockerProject(name, ctx.env);
  ctx.waitingFor('Compose to read its file');
  const program = await unlessAborted(findCompose(ctx), ctx.signal);
  const command = [...program, '--project-name', name, '--project-directory', dirname(files[0] ?? '')];
  const model = await unlessAborted(readModel(command, files, ctx), ctx.signal);
  const bindings = Object.entries(ctx.ports).map(([port, published]) => ({ ...findPort(model, port), published }));
  ctx.waitingFor('a container engine');
  await unlessAborted(docker.containers(), ctx.signal);

  const host = remoteHostOf(ctx.env);
  // A test database with a weak password must not be open to the whole network.
  makePrivate(model, name, bindings, host ? '0.0.0.0' : '127.0.0.1');
  const servers = Object.entries(model.services).flatMap(([service, { ports }]) => (ports?.length ? service : []));
  const project: StartedProject = { name, servers, stopTimeout: 0 };
  ctx.setEnv({ ...helperSource(join(import.meta.dirname, 'compose.js')), [PROJECT_VARIABLE]: JSON.stringify(project) });

  ctx.log(`Starting the Compose project ${name} with "${program.join(' ')}"`);
  ctx.waitingFor(
    'Compose to start the containers',
    'it had not finished. If it pulls or builds, raise "ready.timeout"',
  );
  // It goes through a pipe and not a file, because it has the values of all variables, which may be secrets.
  const runOnModel = (...args: string[]): Promise<number> =>
    runToEnd([...command, '--file', '-', ...args], JSON.stringify(model), ctx);
  const status = await runOnModel('up', '--detach', '--build', ...plan.services);
  if (status !== 0) {
    await runOnModel('logs', '--no-color', '--tail=10');
    throw new ComposeError(`"${program.join(' ')} up" exited with status ${status}`);
  }
  await ctx.follow([...helperProgram('compose'), 'follow']);
  const containers = await unlessAborted(waitForContainers(docker, { bindings, servers }, ctx), ctx.signal);

  // Until now, the containers had nothing to lose by being killed.
  project.stopTimeout = plan.stopTimeout;
  ctx.setEnv({ [PROJECT_VARIABLE]: JSON.stringify(project) });
  return {
    host,
    ports: { ...publishedPorts(model, containers), ...ctx.ports },
    stop: () => docker.remove(plan.stopTimeout),
  };
}

async function findCompose({ exec }: ServiceContext): Promise<string[]> {
  const { exitCode } = await exec(['docker', 'compose', 'version'], { quiet: true, allowFailure: true }).catch(() => {
    throw new ComposeError('the docker command cannot be started. Install Docker and Docker Compose.');
  });
  return exitCode === 0 ? ['docker', 'compose'] : ['docker-compose'];
}

async function readModel(command: string[], files: string[], { exec, write }: ServiceContext): Promise<Model> {
  const args = [...files.flatMap((file) => ['--file', file]), 'config'];
  const { exitCode, stdout, stderr } = await exec(command, { args, quiet: true, allowFailure: true }).catch(() => {
    throw new ComposeError('neither "docker compose" nor "docker-compose" can be started. Install Docker Compose.');
  });
  if (exitCode !== 0) throw new ComposeError(`Compose rejects its file: ${stderr.trim()}`);
  if (stderr !== '') write(`${stderr}\n`);
  return parseModel(stdout);
}

/** Unlike `ctx.exec`, this ends a cancelled command before the stop command runs, so that it creates nothing more. */
async function runToEnd([program = '', ...args]: string[], input: string, ctx: ServiceContext): Promise<number> {
  const { cwd, env, signal } = ctx;
  signal.throwIfAborted();
  // `docker compose` is two processes, so it gets a group of its own.
  const detached = process.platform !== 'win32';
  const child = spawn(program, args, { cwd, env, detached, windowsHide: true });
  child.stdin.on('error', () => {}).end(input);
  for (const stream of [child.stdout, child.stderr]) stream.on('data', ctx.write);
  try {
    return ((await once(child, 'close', { signal })) as [number | null])[0] ?? 1;
  } catch (error) {
    const { pid } = child;
    if (pid !== undefined) ignoreErrors(() => process.kill(detached ? -pid : pid, 'SIGKILL'));
    await sleep(CREATION_LAG);
    throw error;
  }
}

/** Where published ports are reached, unless that is this machine's loopback address. */
function remoteHostOf(env: Readonly<Variables>): string | undefined {
  const address = env.DOCKER_HOST || currentContext(env)?.variables?.DOCKER_HOST || '';
  if (!/^(tcp|ssh):/.test(address) || !URL.canParse(address)) return undefined;
  const host = new URL(address).hostname.replace(/^\[|\]$/g, '');
  return /^(localhost|127\..*|::1)$/.test(host) ? undefined : host;
}

/** Every published port under each of its names, because an action may ask for one that the config did not use. */
function publishedPorts({ services }: Model, containers: readonly Container[]): Record<string, number> {
  const ports = new Map<string, number>();
  for (const container of containers) {
    const service = serviceOf(container);
    const targets = targetsOf(services[service] ?? {});
    for (const target of targets) {
      const published = container.NetworkSettings.Ports?.[target]?.[0]?.HostPort;
      const names = [`${service}:${target}`, `${service}:${target.replace('/tcp', '')}`];
      if (targets.length === 1) names.push(service);
      if (published !== undefined) for (const name of names) ports.set(name, Number(published));
    }
  }
  return Object.fromEntries(ports);
}
