import getPort from 'get-port';
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { ToolRunner } from './tool-runner.js';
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
  const runners: ToolRunner[] = [];
  try {
    for (const entry of entries) {
      process.stderr.write(`${name}: preparing ${entry.label}\n`);
      const folder = join(scratch, name, entry.label.replaceAll(' ', '-'));
      rmSync(folder, { recursive: true, force: true });
      const runner = new ToolRunner(entry, folder, { jobs, cold, port: await getPort() });
      runners.push(runner);
      await runner.create(modulesOf(entry.tool));
      await runner.warmUp(maxMegabytes !== undefined);
    }
    for (let round = 0; round < runs; round++) {
      // Every other round goes backwards, so that no tool always runs right after the same one.
      const order = round % 2 === 0 ? runners : runners.toReversed();
      for (const runner of order) await runner.time();
      const times = runners.map(({ entry, times }) => `${entry.label} ${times.at(-1)?.toFixed(0)} ms`);
      process.stderr.write(`${name}: run ${round + 1} of ${runs}: ${times.join(', ')}\n`);
    }
  } finally {
    for (const runner of runners) await runner.stop();
  }
  const medians = runners.map(({ entry, times }) => ({ label: entry.label, milliseconds: median(times) }));
  return { scenario, medians, peakMegabytes: runners[0]?.peakMegabytes ?? [] };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  const middle = sorted.slice(Math.floor((sorted.length - 1) / 2), Math.floor(sorted.length / 2) + 1);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}
