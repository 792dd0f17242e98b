// A container's two commands. `stop` removes it. `follow` prints its output, and exits with its status.
import { setTimeout as sleep } from 'node:timers/promises';
import { Engine, EngineError, type EngineAddress } from './engine.js';
import { ENGINE_VARIABLE, GRACE_VARIABLE } from './helper.js';
import { readFrames } from './log-frames.js';

// Without a record, `run --stop` knows only the `follow` process, and kills it after five seconds.
const GRACE_WITHOUT_RECORD = 3000;
// The status of a container that was killed, which is how a running one gets removed.
const KILLED = 137;

async function follow(engine: Engine, serviceId: string): Promise<number> {
  process.on(
    process.platform === 'win32' ? 'SIGINT' : 'SIGTERM',
    () => void engine.stopAndRemove(serviceId, GRACE_WITHOUT_RECORD).catch(printError),
  );
  const id = (await engine.list(serviceId))[0]?.Id;
  if (id === undefined) return KILLED;
  // The log of a container that has not started ends at once.
  while ((await engine.stateOf(id)) === 'created') await sleep(10);
  const exited = engine.requestIfPresent<{ StatusCode: number }>('POST', `/containers/${id}/wait`);
  const [exit] = await Promise.all([exited, printLog(engine, id)]);
  await engine.remove(id);
  return exit?.StatusCode ?? KILLED;
}

async function printLog(engine: Engine, id: string): Promise<void> {
  try {
    const log = await engine.open('GET', `/containers/${id}/logs?follow=1&stdout=1&stderr=1`);
    for await (const [stream, bytes] of readFrames(log)) {
      await new Promise((resolve) => process[stream].write(bytes, resolve));
    }
  } catch (error) {
    if (!(error instanceof EngineError)) throw error;
    // Some log drivers do not allow reading the log, but the container still runs.
    if (error.statusCode !== 404 && error.statusCode !== 409) printError(error);
  }
}

function printError(error: unknown): void {
  process.stderr.write(`Slipway's request to the container engine failed: ${(error as Error).message}\n`);
}

async function main(): Promise<number> {
  const { [ENGINE_VARIABLE]: address, [GRACE_VARIABLE]: grace = 0, SLIPWAY_SERVICE_ID: serviceId } = process.env;
  // The start did not get as far as asking for a container.
  if (!address || !serviceId) return 0;
  const engine = new Engine(JSON.parse(address) as EngineAddress);
  if (process.argv[2] === 'follow') return follow(engine, serviceId);
  await engine.stopAndRemove(serviceId, Number(grace));
  return 0;
}

// Writing can fail, because the runner that reads these streams may have been killed.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});
main().then(
  (status) => process.exit(status),
  (error: unknown) => {
    printError(error);
    process.exit(1);
  },
);
