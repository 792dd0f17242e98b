import { execFile } from 'node:child_process';
import type { Scope } from '../commands/scope.js';
import type { ProcessEntry } from '../processes/platform.js';
import type { StopCommand } from '../processes/stop-command.js';
import { sleep } from '../support/time.js';

const ENGINE_CLIENT = /^(docker|podman|nerdctl)/;
const MOST_LISTINGS = 50;

/** The command of the container engine whose client is among `members`. */
export function engineClientAmong(members: readonly ProcessEntry[]): string | undefined {
  return members.map(({ name }) => ENGINE_CLIENT.exec(name)?.[0]).find(Boolean);
}

/** The command that kills the container behind `port`. A client cannot pass on SIGKILL, and may pass on no signal at all. */
export async function containerKiller(
  client: string,
  port: number,
  { cwd, env }: Scope,
  signal: AbortSignal,
): Promise<StopCommand | undefined> {
  const published = new RegExp(`^(\\w+) .*:${port}->\\d+/tcp`, 'm');
  // The port opens a moment before its container is listed. On a busy engine, one listing may take long.
  for (let listings = 0; listings < MOST_LISTINGS; listings++, await sleep(20)) {
    const listing = await new Promise<string | undefined>((resolve) => {
      const options = { cwd, env, signal, windowsHide: true };
      execFile(client, ['ps', '--format', '{{.ID}} {{.Ports}}'], options, (error, stdout) =>
        resolve(error ? undefined : stdout),
      );
    });
    const id = published.exec(listing ?? '')?.[1];
    if (id !== undefined) return { command: [client, 'kill', id], cwd, env };
    if (listing === undefined) break;
  }
  return undefined;
}
