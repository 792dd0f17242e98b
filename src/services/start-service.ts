import { errorMessage, TaskError } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import type { Address } from './address.js';
import type { Instance } from './instance.js';
import { choosePorts, requireFixedPort, whyUnusable } from './ports.js';
import { StrangerOnPort, tryService, type StartRequest } from './start-attempt.js';

const MOST_TRIES = 4;
// The time that another program gets to give back a port that it held for the service.
const HAND_BACK_TIME = 1000;

/** Starts a service, on new ports if another program gets to its own first. It keeps those of `earlier` where it can. */
export async function startService(request: StartRequest, earlier?: Address): Promise<Instance> {
  const { options, log } = request.assignment;
  let anyListener = options.ready?.anyListener ?? false;
  log.reset();
  for (let tries = 1; ; tries++) {
    await requireFixedPort(options);
    const address = await choosePorts(options, tries === 1 ? earlier : undefined);
    try {
      return await tryService(request, address, anyListener);
    } catch (error) {
      request.cancel.throwIfAborted();
      const stranger = error instanceof StrangerOnPort;
      const taken = await takenPort(address, stranger ? HAND_BACK_TIME : 0);
      // A listener that came and went with the service was working for it.
      if (stranger && taken === undefined && !anyListener) {
        anyListener = true;
        request.warn('another program listens for it, which took a second start to tell. Set "ready.anyListener".');
        continue;
      }
      // The other program may be gone again, as when it was another build's search for a free port.
      const complaint = new RegExp(`(EADDRINUSE|already in use).*\\b${address.port}\\b`, 'i');
      const lostPort = complaint.test(errorMessage(error)) || complaint.test(log.tail);
      const port = taken ?? (lostPort && !options.port && tries < MOST_TRIES ? address.port : undefined);
      if (port === undefined) throw error;
      if (port === options.port || tries >= MOST_TRIES) throw portError(port, tries, stranger);
      request.warn(`port ${port} was taken before it could bind. Trying another.`);
    }
  }
}

async function takenPort({ port, ports }: Address, patience: number): Promise<number | undefined> {
  const deadline = now() + patience;
  for (const candidate of [port ?? [], Object.values(ports)].flat()) {
    while ((await whyUnusable(candidate)) === 'EADDRINUSE') {
      if (now() >= deadline) return candidate;
      await sleep(20);
    }
  }
  return undefined;
}

function portError(port: number, tries: number, stranger: boolean): TaskError {
  const again = tries > 1 ? `, and likewise on ${tries - 1} earlier ports` : '';
  const hint = stranger ? ' If its command has that program listen for it, set "ready.anyListener".' : '';
  return new TaskError(`another program took port ${port}${again}.${hint}`);
}
