import { text } from 'node:stream/consumers';
import { ignoreErrors } from '../support/errors.js';
import { sleep } from '../support/time.js';
import { followRecipe } from './stop-recipe.js';
import type { JournalEntry } from './watchdog.js';

const CREATION_LAG = 1000;

/** The watchdog: once the runner is gone, it stops what the runner's journal still lists. */
async function main(): Promise<void> {
  const entries = new Map<string, JournalEntry>();
  for (const line of (await text(process.stdin)).split('\n')) {
    // The runner may have died in the middle of its last line.
    const entry = ignoreErrors(() => JSON.parse(line) as JournalEntry);
    if (entry) entries.set(entry.mark, entry);
  }
  await Promise.allSettled([...entries.values()].map(stop));
}

async function stop({ recipe, starting }: JournalEntry): Promise<void> {
  if (!recipe) return;
  await followRecipe(recipe);
  if (!starting || !recipe.stopCommand) return;
  await sleep(CREATION_LAG);
  await followRecipe(recipe);
}

for (const signal of ['SIGHUP', 'SIGINT', 'SIGTERM']) process.on(signal, () => {});
void main();
