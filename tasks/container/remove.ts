import { setTimeout as sleep } from 'node:timers/promises';
import { EngineError, type Engine } from './engine.js';

/** Gives a start's container `grace` milliseconds to stop, and removes it. Tells whether that time ran out. */
export async function removeContainer(
  engine: Engine,
  serviceId: string,
  grace: number,
  hurry?: AbortSignal,
): Promise<{ late: boolean }> {
  let late = false;
  for (const { Id } of await engine.list(serviceId)) {
    if (grace > 0) {
      const deadline = AbortSignal.timeout(Math.ceil(grace));
      // The engine's own deadline is in whole seconds, and holds if this process is killed.
      const path = `/containers/${Id}/stop?t=${Math.ceil(grace / 1000) + 1}`;
      await engine
        .ask('POST', path, hurry ? AbortSignal.any([deadline, hurry]) : deadline)
        .catch(() => (late ||= deadline.aborted));
    }
    await removeAtOnce(engine, Id);
  }
  return { late };
}

export async function removeAtOnce(engine: Engine, id: string): Promise<void> {
  for (;;) {
    try {
      return await engine.askIfPresent('DELETE', `/containers/${id}?force=1&v=1`);
    } catch (error) {
      // Another process is removing it, and its port is not free before that is done.
      if (!(error instanceof EngineError && error.statusCode === 409)) throw error;
      await sleep(10);
    }
  }
}
