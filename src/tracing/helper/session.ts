import { mkdirSync, readdirSync, readlinkSync, renameSync, rmSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { errorMessage, ignoreErrors } from '../../support/errors.js';
import { now, settlesWithin, sleep } from '../../support/time.js';
import { NEXT_SESSION, SOCKET_LINK, SOCKET_NAME, type Accesses, type SessionResult } from '../protocol.js';
import { runTraced } from './run-traced.js';
import { Survivors } from './survivors.js';

// It shares this process's pipes to the runner, so it ends however the runner does.
const PLACEHOLDER = String.raw`printf '%s\n%s\n%s\n\0' "$$" "$LD_PRELOAD" "$FSPY_PAYLOAD"; read -r line`;
// A tool's own child, such as esbuild's service, ends a moment after the tool.
const STRAGGLER_GRACE = 100;
const STATIC_GRACE = 2000;

/** Holds one session after another, for as long as the runner asks for them, and then cleans up. */
export async function holdSessions(addon: string, folder: string): Promise<void> {
  try {
    mkdirSync(folder, { mode: 0o700 });
  } catch (error) {
    return send({ accesses: { incomplete: errorMessage(error) }, stays: false });
  }
  const survivors = new Survivors(folder, process.pid);
  const disconnected = new Promise((resolve) => process.once('disconnect', resolve));
  while ((await holdSession(addon, folder, survivors)) && process.connected)
    if ((await Promise.race([nextMessage(), disconnected])) !== NEXT_SESSION) break;
  rmSync(folder, { recursive: true, force: true });
}

/** Ends when the runner sends the placeholder's id, or dies. It reports, and returns whether another session may follow. */
async function holdSession(addon: string, folder: string, survivors: Survivors): Promise<boolean> {
  const asked = nextMessage();
  const session = runTraced(addon, '/', ['/bin/sh', '-c', PLACEHOLDER]);
  const placeholder = await Promise.race([asked, session]);

  const deadline = now() + STRAGGLER_GRACE;
  let stays = survivors.exist();
  for (; stays && now() < deadline; stays = survivors.exist()) await sleep(5);
  const successor = stays ? await handOver(addon, folder) : undefined;
  if (typeof placeholder === 'number') ignoreErrors(() => process.kill(placeholder, 'SIGKILL'));

  const accesses = stays ? await unlessHeldUp(session, survivors) : await session;
  const isReusable = !stays && typeof placeholder === 'number' && !('incomplete' in accesses);
  await send({ accesses, stays, isReusable });
  await Promise.all([session, successor?.ended]);
  if (stays) await survivors.waitUntilGone();
  return isReusable;
}

/** Node keeps a message that comes while there is no listener. */
function nextMessage(): Promise<unknown> {
  return new Promise((resolve) => process.once('message', resolve));
}

/**
 * The tracer reports only when its session ends, but a traced daemon cannot start a static program without one. So a
 * second session, whose report nobody reads, takes over for as long as there are daemons.
 */
async function handOver(addon: string, folder: string): Promise<{ ended: Promise<unknown> }> {
  const link = join(folder, SOCKET_LINK);
  const first = ignoreErrors(() => readlinkSync(link));
  const ended = runTraced(addon, '/', [process.execPath, process.argv[1] ?? '', 'outlast', folder]);
  do {
    const socket = ignoreErrors(() => readdirSync(folder))?.find((name) => SOCKET_NAME.test(name) && name !== first);
    if (!socket) continue;
    symlinkSync(socket, `${link}.new`);
    renameSync(`${link}.new`, link);
    break;
  } while (!(await settlesWithin(ended, 2)));
  return { ended };
}

async function unlessHeldUp(session: Promise<Accesses>, survivors: Survivors): Promise<Accesses> {
  if ((await settlesWithin(session, STATIC_GRACE)) || survivors.find().every(({ preloaded }) => preloaded)) {
    return session;
  }
  return { incomplete: 'a statically linked program is still running, and the tracer reports only when it has ended' };
}

function send(result: SessionResult): Promise<void> {
  return new Promise((resolve) => process.send?.(result, () => resolve()));
}
