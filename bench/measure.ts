import getPort from 'get-port';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { Contestant } from './tool-runner.js';
import type { Scenario } from './scenarios.js';
import type { Result } from './table.js';
import type { Tool } from './tool.js';

export interface Settings {
  scratch: string;
  runs: number;
  jobs: number;
  modulesOf: (tool: Tool) => string;
}

export async function measure(scenario: Scenario, { scratch, runs, jobs, modulesOf }: Settings): Promise<Result> {
  const { name, entries, cold, maxMegabytes } = scenario;
  const contestants: Contestant[] = [];
  try {
    for (const entry of entries) {
      process.stderr.write(`${name}: preparing ${entry.label}\n`);
      const folder = join(scratch, name, entry.label.replaceAll(' ', '-'));
      rmSync(folder, { recursive: true, force: true });
      const contestant = new Contestant(entry, folder, { jobs, cold, port: await getPort() });
      contestants.push(contestant);
      await contestant.create(modulesOf(entry.tool));
      await contestant.warmUp(maxMegabytes !== undefined);
    }
    for (let round = 0; round < runs; round++) {
      // Every other round goes backwards, so that no tool always runs in the wake of the same one.
      const order = round % 2 === 0 ? contestants : contestants.toReversed();
      for (const contestant of order) await contestant.time();
      const times = contestants.map(({ entry, times }) => `${entry.label} ${times.at(-1)?.toFixed(0)} ms`);
      process.stderr.write(`${name}: run ${round + 1} of ${runs}: ${times.join(', ')}\n`);
    }
  } finally {
    for (const contestant of contestants) await contestant.stop();
  }
  const medians = contestants.map(({ entry, times }) => ({ label: entry.label, milliseconds: median(times) }));
  return { scenario, medians, peakMegabytes: contestants[0]?.peakMegabytes ?? [] };
}

function median(values: readonly number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  const middle = sorted.slice(Math.floor((sorted.length - 1) / 2), Math.floor(sorted.length / 2) + 1);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}
