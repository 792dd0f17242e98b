import { errorCode, errorMessage } from '../support/errors.js';
import { settlesWithin } from '../support/time.js';
import { childProcess } from './child-process.js';
import { identityOf, markedEnvironment, newIdentity } from './new-tree.js';
import { shellOption } from './shell-path.js';
import { stopTree } from './stop-tree.js';

// A shell exits with these if it cannot execute a program, or cannot find it.
const NOT_STARTED = [126, 127];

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

/** Never rejects. It uses Node's spawn and not execa, because the watchdog runs it too and must start quickly. */
export function runStopCommand(...args: Parameters<typeof run>): Promise<StopCommandProblem | undefined> {
  // Node throws some errors of a start, such as ENOTDIR, and emits the others.
  return run(...args).catch((error: unknown) => ({
    text: `could not start (${errorCode(error) ?? errorMessage(error)})`,
    couldNotStart: true,
  }));
}

async function run(
  { command, cwd, env }: StopCommand,
  timeout: number,
  force?: AbortSignal,
  write: (output: Buffer) => void = () => {},
): Promise<StopCommandProblem | undefined> {
  const tree = newIdentity();
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const shell = typeof command === 'string' && shellOption();
  const child = childProcess().spawn(program, args, {
    cwd,
    env: markedEnvironment(env, tree),
    shell,
    stdio: ['ignore', 'pipe', 'pipe'],
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  if (child.pid === undefined) throw await new Promise<Error>((resolve) => child.once('error', resolve));
  const streams = [child.stdout, child.stderr];
  for (const stream of streams) stream.on('data', write);
  const identity = identityOf(tree, child.pid, true);
  const closed = new Promise((resolve) => child.once('close', resolve));
  const ended = new Promise<number | string | null>((resolve) =>
    child.once('exit', (code, signal) => resolve(code ?? signal)),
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
