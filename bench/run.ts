// Times Slipway and its peers on the same work. Progress goes to stderr, and a Markdown table to stdout.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';
import { interrupt } from './execute.js';
import { installedVersion, installPeers, installSlipway } from './install.js';
import { measure } from './measure.js';
import { readOptions } from './options.js';
import type { Entry } from './scenarios.js';
import { slipway } from './slipway.js';
import { markdownTable, type Result } from './table.js';

const { scenarios, runs, seconds, peers, keep } = readOptions();
const jobs = availableParallelism();
const folder = keep === undefined ? mkdtempSync(join(tmpdir(), 'slipway-bench-')) : join(keep, 'slipway-bench');
rmSync(folder, { recursive: true, force: true });
mkdirSync(folder, { recursive: true });
const scratch = realpathSync(folder);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);

const results: Result[] = [];
try {
  const entries = scenarios.flatMap((scenario) => scenario.entries);
  process.stderr.write('installing\n');
  const installed = new Map<string, string>();
  const needsOf = ({ tool, work }: Entry): string => (tool !== slipway ? 'peers' : work.kind === 'app' ? 'app' : 'own');
  for (const needs of new Set(entries.map(needsOf))) {
    const tools = needs === 'app' ? ['typescript', 'vitest'] : [];
    installed.set(needs, await (needs === 'peers' ? installPeers(scratch, peers) : installSlipway(scratch, tools)));
  }
  const modulesOf = (entry: Entry): string => installed.get(needsOf(entry)) ?? '';
  const versions = [
    ...new Set(entries.map((entry) => `${entry.tool.name} ${installedVersion(modulesOf(entry), entry.tool.name)}`)),
  ];
  console.log(`${versions.join(', ')}. Node ${process.versions.node} on ${process.platform}, ${cpus()[0]?.model}.`);
  console.log(`Tasks at a time: ${jobs}. Runs for each median: ${runs}.\n`);
  for (const scenario of scenarios) {
    const startedAt = performance.now();
    results.push(await measure(scenario, { scratch, runs, seconds, jobs, modulesOf }));
    process.stderr.write(`${scenario.name}: took ${((performance.now() - startedAt) / 1000).toFixed(0)} s\n`);
  }
  if (results.some(({ failed }) => failed.length > 0)) process.exitCode = 1;
} catch (error) {
  console.error(`error: ${(error as Error).message}`);
  process.exitCode = 1;
} finally {
  if (results.length > 0) process.stdout.write(markdownTable(results));
  if (keep === undefined) rmSync(scratch, { recursive: true, force: true });
}
