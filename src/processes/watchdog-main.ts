import { appendFileSync, mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { text } from 'node:stream/consumers';
import { ignoreErrors } from '../support/errors.js';
import { sleep } from '../support/time.js';
import { followRecipe, type StopRecipe } from './stop-recipe.js';
import type { WatchdogMessage } from './watchdog.js';

const CREATION_LAG = 1000;

/** The watchdog process. Once the runner has exited, it stops every process tree that is still registered. */
async function main(): Promise<void> {
  const entries = new Map<string, WatchdogMessage>();
  for (const line of (await text(process.stdin)).split('\n')) {
    // The runner may have died in the middle of its last line.
    const entry = ignoreErrors(() => JSON.parse(line) as WatchdogMessage);
    if (entry) entries.set(entry.mark, entry);
  }
  await Promise.allSettled([...entries.values()].map(stop));
}

async function stop({ recipe, starting }: WatchdogMessage): Promise<void> {
  if (!recipe) return;
  await stopAndLog(recipe);
  if (!starting || !recipe.stopCommand) return;
  await sleep(CREATION_LAG);
  await stopAndLog(recipe);
}

// The runner is gone, so the service's log is the only place left to report to.
async function stopAndLog(recipe: StopRecipe): Promise<void> {
  const { problems } = await followRecipe(recipe, { showCommand: false });
  const { logFile } = recipe;
  const lines = problems.map((problem) => `Slipway was killed, and its watchdog reports: ${problem}\n`).join('');
  if (!logFile || !lines) return;
  // The runner may have died before it wrote any log.
  ignoreErrors(() => mkdirSync(dirname(logFile)));
  ignoreErrors(() => appendFileSync(logFile, lines));
}

for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => {});
void main();
