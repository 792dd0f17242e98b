import type { Result } from '../../runner/events.js';
import { isService, waitsFor, type Step } from '../../graph/step.js';

interface Chain {
  last: Step;
  durationMs: number;
  rest?: Chain;
}

/** The longest chain of steps that each had to wait for the one before. More cores cannot shorten it. */
export function criticalPath(results: ReadonlyMap<Step, Result>): Step[] {
  const worked = [...results].filter(([, { durationMs }]) => durationMs > 0);
  const ends = new Map(worked.map(([step, { startedAt, durationMs }]) => [step, startedAt + durationMs]));
  const chains = new Map<Step, Chain>();
  const longest = (steps: Iterable<Step>): Chain | undefined =>
    [...steps].flatMap((step) => chains.get(step) ?? []).sort((a, b) => b.durationMs - a.durationMs)[0];

  for (const [step, { startedAt, durationMs }] of worked.sort(([, a], [, b]) => a.startedAt - b.startedAt)) {
    // A service starts only when its first user is ready to run, so it waits for everything that this user waits for.
    const user =
      isService(step) && !step.eager && worked.find(([other]) => !isService(other) && other.needs.includes(step));
    const awaited = new Set([step, ...(user ? [user[0]] : [])].flatMap((own) => [...waitsFor(own), ...own.needs]));
    // Skip over groups and steps that did no work, to the steps that they waited for.
    for (const other of awaited) if (!ends.has(other)) for (const earlier of waitsFor(other)) awaited.add(earlier);
    const rest = longest([...awaited].filter((other) => (ends.get(other) ?? Infinity) <= startedAt));
    chains.set(step, { last: step, durationMs: durationMs + (rest?.durationMs ?? 0), rest });
  }
  const path: Step[] = [];
  for (let chain = longest(chains.keys()); chain; chain = chain.rest) path.unshift(chain.last);
  return path;
}
