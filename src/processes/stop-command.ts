import { errorCode, errorMessage } from '../support/errors.js';
import { settlesWithin } from '../support/time.js';
import { childProcess } from './child-process.js';
import type { TreeIdentity } from './members.js';
import { identityOf, markedEnvironment, newIdentity } from './new-tree.js';
import type { Subprocess } from './platform.js';
import { shellOption } from './shell-path.js';
import { stopTree } from './stop-tree.js';
import { windows } from './system.js';

// A shell exits with these if it cannot execute a program, or cannot find it. The last is that of cmd.exe.
const NOT_STARTED = [126, 127, 9009];

type Write = (output: Buffer) => void;

export interface StopCommand {
  command: string | readonly string[];
  cwd: string;
  env: Record<string, string | undefined>;
}

export interface StopCommandProblem {
  /** Follows "its stop command". */
  text: string;
  couldNotStart?: boolean;
}

/** Never rejects. The watchdog runs it too. */
export function runStopCommand(
  command: StopCommand,
  timeout: number,
  force?: AbortSignal,
  write: Write = () => {},
): Promise<StopCommandProblem | undefined> {
  // Node throws some errors of a start, such as ENOTDIR, and emits the others.
  const tree = newIdentity();
  return run(tree, command, timeout, force, write)
    .catch((error: unknown) => ({
      text: `could not start (${errorCode(error) ?? errorMessage(error)})`,
      couldNotStart: true,
    }))
    .finally(() => windows?.release(tree.mark));
}

async function run(
  tree: TreeIdentity,
  { command, cwd, env }: StopCommand,
  timeout: number,
  force: AbortSignal | undefined,
  write: Write,
): Promise<StopCommandProblem | undefined> {
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const shell = typeof command === 'string' && shellOption();
  const options = {
    cwd,
    env: markedEnvironment(env, tree),
    stdio: ['ignore', 'pipe', 'pipe'] as ('ignore' | 'pipe')[],
  };
  const child: Subprocess =
    windows?.spawn(command, { ...options, mark: tree.mark }) ??
    childProcess().spawn(program, args, { ...options, shell, detached: true });
  if (child.pid === undefined) throw await new Promise<Error>((resolve) => child.once('error', resolve));
  const streams = [child.stdout, child.stderr].flatMap((stream) => stream ?? []);
  for (const stream of streams) stream.on('data', write);
  const identity = identityOf(tree, child.pid, true);
  const closed = Promise.all(streams.map((stream) => new Promise((resolve) => stream.once('close', resolve))));
  const ended = new Promise<number | string | null>((resolve) =>
    child.once('exit', (code: number | null, signal: string | null) => resolve(code ?? signal)),
  );
  // Even a forced stop waits a moment, because only this command can stop a container.
  const inTime = (await settlesWithin(ended, timeout, force)) || (force?.aborted && (await settlesWithin(ended, 1000)));
  if (inTime) await settlesWithin(closed, 100);
  else await stopTree(identity, { timeout: 0 });
  for (const stream of streams) stream.destroy();
  if (!inTime) return { text: 'did not end in time' };
  const status = await ended;
  if (shell && NOT_STARTED.includes(Number(status)))
    return { text: `could not start (status ${status})`, couldNotStart: true };
  return status === 0 ? undefined : { text: `ended with ${status}` };
}
