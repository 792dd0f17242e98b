import { execFile } from 'node:child_process';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Variables } from '../../src/support/shell.js';

/** An error whose message explains the cause, so it needs no stack trace. */
export class ComposeError extends Error {}

const PROJECT_LABEL = 'com.docker.compose.project';

/** The parts of `docker inspect` that are used. */
export interface Container {
  Id: string;
  State: {
    Status: string;
    ExitCode: number;
    FinishedAt: string;
    Health?: { Status: string; Log: { Output: string }[] | null };
  };
  Config: { Labels: Record<string, string> };
  HostConfig: { LogConfig: { Type: string } };
  NetworkSettings: { Ports: Record<string, { HostPort: string }[] | null> | null };
}

export function serviceOf({ Config }: Container): string {
  return Config.Labels['com.docker.compose.service'] ?? '';
}

export function hasEnded({ State }: Container): boolean {
  return ['exited', 'dead', 'removing'].includes(State.Status);
}

/** A job, such as a migration, publishes no port and may end with status 0. */
export function isFinishedJob(container: Container, servers: readonly string[]): boolean {
  const { Status, ExitCode } = container.State;
  return Status === 'exited' && ExitCode === 0 && !servers.includes(serviceOf(container));
}

/** One Compose project, as the docker command sees it. That finds the engine in the same way as Compose does. */
export class DockerProject {
  readonly #filter: string;

  constructor(
    private readonly name: string,
    private readonly env: Readonly<Variables>,
  ) {
    this.#filter = `--filter=label=${PROJECT_LABEL}=${name}`;
  }

  /** Returns the command's output. With `mayFail`, a status other than 0 is no error. */
  docker(args: readonly string[], mayFail = false): Promise<string> {
    return new Promise((resolve, reject) => {
      execFile('docker', args, { env: this.env, maxBuffer: Infinity, windowsHide: true }, (error, stdout, stderr) => {
        if (!error || mayFail) resolve(stdout);
        else reject(new ComposeError(`"docker ${args[0]}" failed: ${stderr.trim() || error.message}`));
      });
    });
  }

  async containers(): Promise<Container[]> {
    return this.inspect(await this.#list(['ps', '--all', '--quiet', this.#filter]));
  }

  /** Leaves out those that no longer exist. */
  async inspect(ids: readonly string[]): Promise<Container[]> {
    if (ids.length === 0) return [];
    return JSON.parse((await this.docker(['container', 'inspect', ...ids], true)) || '[]') as Container[];
  }

  /** Removes all that Compose made for the project. It needs neither Compose nor its file, which may be gone. */
  async remove(stopTimeout: number): Promise<void> {
    const containers = ['ps', '--all', '--quiet', this.#filter];
    const running = stopTimeout > 0 ? await this.#list(['ps', '--quiet', this.#filter]) : [];
    if (running.length > 0) await this.docker(['stop', '-t', String(Math.ceil(stopTimeout / 1000)), ...running], true);
    await this.#removeAll(containers, ['rm', '--force', '--volumes']);
    await Promise.all([
      this.#removeAll(['network', 'ls', '--quiet', this.#filter], ['network', 'rm']),
      this.#removeAll(['volume', 'ls', '--quiet', this.#filter], ['volume', 'rm']),
      // The layers stay, so that the next build is quick.
      this.#removeAll(['images', '--format={{.Repository}}', `${this.name}-*`], ['rmi', '--no-prune']),
    ]);
  }

  /** A removal fails if another process is making it too, so only what is still there afterwards is an error. */
  async #removeAll(list: string[], remove: string[]): Promise<void> {
    for (let attempt = 1, ids; (ids = await this.#list(list)).length > 0; attempt++) {
      try {
        return void (await this.docker([...remove, ...ids]));
      } catch (error) {
        if (attempt === 10) throw error;
        await sleep(200);
      }
    }
  }

  async #list(args: string[]): Promise<string[]> {
    return (await this.docker(args)).split(/\s+/).filter(Boolean);
  }
}
