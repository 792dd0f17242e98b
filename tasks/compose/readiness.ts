import { setTimeout as sleep } from 'node:timers/promises';
import type { ServiceContext } from 'slipway';
import { listenerProblem } from '../container/probes.js';
import { ComposeError, isFinishedJob, serviceOf, type Container, type DockerProject } from './docker.js';
import type { Binding } from './model.js';

const PAUSE = 100;

interface Expected {
  /** The ports that the config uses. */
  bindings: readonly Binding[];
  servers: readonly string[];
}

/** Returns the containers once all are ready. One that has died is reported by the `follow` helper. */
export async function waitForContainers(
  docker: DockerProject,
  expected: Expected,
  { signal, waitingFor }: ServiceContext,
): Promise<Container[]> {
  const started = performance.now();
  for (;;) {
    const containers = await docker.containers();
    const absent = expected.bindings.find(({ service }) => !containers.some((one) => serviceOf(one) === service));
    if (absent) {
      throw new ComposeError(
        `the config uses a port of ${absent.service}, which was not started. Check "services" and the profiles.`,
      );
    }
    const problems = await Promise.all(containers.map((container) => problemOf(container, docker, expected)));
    signal.throwIfAborted();
    const index = problems.findIndex(Boolean);
    const waiting = containers[index];
    if (!waiting) return containers;
    waitingFor(`the service ${serviceOf(waiting)}`, problems[index]);
    await sleep(Math.min(Math.max(PAUSE, (performance.now() - started) / 10), 1000), undefined, { signal });
  }
}

async function problemOf(container: Container, docker: DockerProject, expected: Expected): Promise<string | undefined> {
  if (isFinishedJob(container, expected.servers)) return undefined;
  const { Status, Health } = container.State;
  const name = serviceOf(container);
  if (Status !== 'running') return `its container is in the state "${Status}"`;
  if (Health) {
    const said = Health.Log?.at(-1)?.Output.trim().split('\n').at(-1)?.slice(0, 200);
    const detail = said ? ` (${said})` : '';
    if (Health.Status === 'unhealthy') throw new ComposeError(`the health check of ${name} failed${detail}`);
    return Health.Status === 'healthy' ? undefined : `its health check has not passed yet${detail}`;
  }
  const used = expected.bindings.filter(({ service, target }) => service === name && target.endsWith('/tcp'));
  if (used.length === 0) return undefined;
  // The engine's proxy accepts connections from the start, so the container's own sockets must be checked.
  const tables = await docker.docker(['exec', container.Id, 'cat', '/proc/net/tcp', '/proc/net/tcp6'], true);
  // Either the image has no `cat`, or the container has just exited.
  if (!tables.includes('local_address') && (await docker.inspect([container.Id]))[0]?.State.Status !== 'running')
    return 'its container has stopped';
  for (const port of used.map(({ target }) => Number.parseInt(target))) {
    const problem = listenerProblem(tables, port);
    if (problem) return `port ${port}: ${problem}`;
  }
  return undefined;
}
