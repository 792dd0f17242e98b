// A Compose project's two commands. `stop` removes it. `follow` prints its output, and exits when a container dies.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { errorMessage } from '../../src/support/errors.js';
import { DockerProject, hasEnded, isFinishedJob, serviceOf, type Container } from './docker.js';
import { PROJECT_VARIABLE, type StartedProject } from './project.js';

const RESTART_PAUSE = 250;

/** Resolves when the container stops. */
async function printLog(container: Container, since: string[]): Promise<void> {
  const hasLog = container.HostConfig.LogConfig.Type !== 'none';
  const args = [...(hasLog ? ['logs', '--follow', ...since] : ['wait']), container.Id];
  const child = spawn('docker', args, { stdio: ['ignore', 'pipe', 'pipe'], windowsHide: true });
  for (const stream of ['stdout', 'stderr'] as const) {
    createInterface(child[stream]).on('line', (line) => {
      if (hasLog) process[stream].write(`${serviceOf(container)} | ${line}\n`);
    });
  }
  await once(child, 'close');
}

/** Follows a container through the restarts of its `restart` policy. Returns its last state, unless it was removed. */
async function followToEnd(docker: DockerProject, container: Container): Promise<Container | undefined> {
  for (let since: string[] = []; ; await sleep(RESTART_PAUSE)) {
    await printLog(container, since);
    const [now] = await docker.inspect([container.Id]);
    if (!now || hasEnded(now)) return now;
    // The year 1 stands for never.
    if (!now.State.FinishedAt.startsWith('0001')) since = ['--since', now.State.FinishedAt];
  }
}

async function follow(docker: DockerProject, project: StartedProject): Promise<number> {
  // It has to stay, even if every container is a job that has finished.
  setInterval(() => {}, 2 ** 30);
  const deaths = (await docker.containers()).map(async (container) => {
    const last = await followToEnd(docker, container);
    if (last && isFinishedJob(last, project.servers)) return new Promise<never>(() => {});
    return { name: serviceOf(container), status: last?.State.ExitCode };
  });
  const { name, status } = await Promise.race(deaths);
  const ending = status === undefined ? 'is gone' : `exited with status ${status}`;
  await new Promise((resolve) => process.stdout.write(`The container of ${name} ${ending}.\n`, resolve));
  return status ?? 1;
}

async function main(): Promise<number> {
  const project = JSON.parse(process.env[PROJECT_VARIABLE] ?? '') as StartedProject;
  const docker = new DockerProject(project.name, process.env);
  if (process.argv[2] === 'stop') return docker.remove(project.stopTimeout).then(() => 0);
  // If the record of a detached service is lost, `run --stop` can only signal this process, and soon kills it.
  let removal: Promise<void> | undefined;
  process.on(process.platform === 'win32' ? 'SIGINT' : 'SIGTERM', () => {
    removal ??= docker.remove(0);
    void removal.then(() => process.exit(0), exitWith);
  });
  return follow(docker, project).finally(() => removal);
}

function exitWith(error: unknown): never {
  process.stderr.write(`${errorMessage(error)}\n`);
  process.exit(1);
}

// Writing can fail, because the runner that reads these streams may have been killed.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
main().then((status) => process.exit(status), exitWith);
