import { errorMessage, TaskError } from '../support/errors.js';
import { now, sleep } from '../support/time.js';
import type { Address } from './address.js';
import type { Instance } from './instance.js';
import { choosePorts, requireFixedPort, whyUnusable } from './ports.js';
import { ForeignListenerError, attemptStart, type StartRequest } from './start-attempt.js';

const MOST_ATTEMPTS = 4;
// The time that another program gets to give back a port that it held for the service.
const HAND_BACK_TIME = 1000;

/** Starts a service, on new ports if another program gets to its own first. It reuses the `earlier` ports if it can. */
export async function startService(request: StartRequest, earlier?: Address): Promise<Instance> {
  const { options, log } = request.spec;
  let anyListener = options.ready?.anyListener ?? false;
  log.reset();
  for (let attempt = 1; ; attempt++) {
    await requireFixedPort(options);
    const address = await choosePorts(options, attempt === 1 ? earlier : undefined);
    try {
      return await attemptStart(request, address, anyListener);
    } catch (error) {
      request.cancel.throwIfAborted();
      const hasForeignListener = error instanceof ForeignListenerError;
      const taken = await takenPort(address, hasForeignListener ? HAND_BACK_TIME : 0);
      // If the other listener has stopped together with the service, it belonged to the service.
      if (hasForeignListener && taken === undefined && !anyListener) {
        anyListener = true;
        request.warn(
          'another program listens on its behalf, and it had to be started twice to find that out. Set "ready.anyListener".',
        );
        continue;
      }
      // The other program may be gone again, for example if it was another build's search for a free port.
      const complaint = new RegExp(`(EADDRINUSE|already in use).*\\b${address.port}\\b`, 'i');
      const lostPort = complaint.test(errorMessage(error)) || complaint.test(log.tail);
      const port = taken ?? (lostPort && !options.port && attempt < MOST_ATTEMPTS ? address.port : undefined);
      if (port === undefined) throw error;
      if (port === options.port || attempt >= MOST_ATTEMPTS) throw portError(port, attempt, hasForeignListener);
      request.warn(`port ${port} was taken before it could bind. Trying another.`);
    }
  }
}

async function takenPort({ port, ports }: Address, timeout: number): Promise<number | undefined> {
  const deadline = now() + timeout;
  for (const candidate of [port ?? [], Object.values(ports)].flat()) {
    while ((await whyUnusable(candidate)) === 'EADDRINUSE') {
      if (now() >= deadline) return candidate;
      await sleep(20);
    }
  }
  return undefined;
}

function portError(port: number, attempts: number, hasForeignListener: boolean): TaskError {
  const again = attempts > 1 ? `, and likewise on ${attempts - 1} earlier ports` : '';
  const hint = hasForeignListener ? ' If its command has that program listen for it, set "ready.anyListener".' : '';
  return new TaskError(`another program took port ${port}${again}.${hint}`);
}
