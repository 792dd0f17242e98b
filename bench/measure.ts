import getPort from 'get-port';
import { join } from 'node:path';
import { throwIfInterrupted, type Timed } from './execute.js';
import { floorsIn } from './floors.js';
import { ToolRunner } from './tool-runner.js';
import type { Entry, Scenario } from './scenarios.js';
import type { Result, Timing } from './table.js';

export interface Settings {
  scratch: string;
  runs: number;
  /** A tool gets no further run in a scenario once its timed runs have taken this long. */
  seconds: number;
  jobs: number;
  modulesOf: (entry: Entry) => string;
}

export async function measure(scenario: Scenario, settings: Settings): Promise<Result> {
  const { scratch, runs, seconds, jobs, modulesOf } = settings;
  const { name, entries, change, maxMegabytes } = scenario;
  const runners: ToolRunner[] = [];
  const times = new Map<Timed, number[]>();
  const failed: string[] = [];
  // One tool's failure does not cost the figures of the others.
  const attempt = (timed: Timed, work: Promise<unknown>): Promise<unknown> =>
    work.catch((error: Error) => {
      throwIfInterrupted();
      process.stderr.write(`error: ${name}: ${error.message}\n`);
      times.delete(timed);
      failed.push(timed.label);
    });
  let floors: Timed[];
  try {
    for (const entry of entries) {
      process.stderr.write(`${name}: preparing ${entry.label}\n`);
      const folder = join(scratch, entry.work.name, entry.tool.name);
      const runner = new ToolRunner(entry, change, folder, { jobs, port: await getPort() });
      runners.push(runner);
      times.set(runner, []);
      await attempt(runner, runner.prepare(modulesOf(entry), maxMegabytes !== undefined));
    }
    const own = runners.find((runner) => runner.label === 'slipway' && times.has(runner));
    floors = own ? floorsIn(own.place, scenario, { jobs, port: await getPort() }) : [];
    for (const floor of floors) times.set(floor, []);
    for (let round = 0; round < runs; round++) {
      const due = [...times].filter(([, list]) => list.reduce((sum, time) => sum + time, 0) < seconds * 1000);
      // Every other round goes backwards, so that no tool always runs right after the same one.
      for (const [timed, list] of round % 2 === 0 ? due : due.toReversed())
        await attempt(
          timed,
          timed.time().then((time) => list.push(time)),
        );
      const latest = due.map(([{ label }, list]) => `${label} ${list.at(-1)?.toFixed(0)} ms`);
      process.stderr.write(`${name}: run ${round + 1} of ${runs}: ${latest.join(', ')}\n`);
    }
  } finally {
    for (const runner of runners) await runner.stop();
  }
  const timingOf = (timed: Timed): Timing | [] => {
    const list = times.get(timed);
    if (!list) return [];
    return { label: timed.label, milliseconds: median(list), fewerRuns: list.length < runs ? list.length : undefined };
  };
  const peakMegabytes = runners[0]?.peakMegabytes ?? [];
  return { scenario, tools: runners.flatMap(timingOf), floors: floors.flatMap(timingOf), failed, peakMegabytes };
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((one, other) => one - other);
  const middle = sorted.slice(Math.floor((sorted.length - 1) / 2), Math.floor(sorted.length / 2) + 1);
  return middle.reduce((sum, value) => sum + value) / middle.length;
}
