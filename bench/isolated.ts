// Usage: tsx bench/isolated.ts [--runs 5] [--files 40] [--jobs N] [--peers DIR] [--keep]
// Times isolated tests of an Express app with PostgreSQL, from the command to the verdict, beside peers that run all
// test files against one server. It needs an installed PostgreSQL, and prints a Markdown table.
import getPort from 'get-port';
import { chmodSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { parseArgs } from 'node:util';
import { findInstalled } from '../tasks/postgres/installed.js';
import { execute, interrupt, type Place } from './execute.js';
import { installPeers, installSlipway } from './install.js';
import { median } from './measure.js';
import { peerTools, slipwayTool, type ShopTool } from './shop-tools.js';
import { routeSource, serverSource, shopFiles } from './shop-work.js';
import { markdownTable } from './table.js';
import { writeFiles } from './work.js';

const { values } = parseArgs({
  options: {
    runs: { type: 'string', default: '5' },
    files: { type: 'string', default: '40' },
    jobs: { type: 'string', default: String(availableParallelism()) },
    peers: { type: 'string' },
    keep: { type: 'boolean' },
  },
});
const [runs, files, jobs] = [wholeNumber('runs'), wholeNumber('files'), wholeNumber('jobs')];
const postgres = findInstalled(process.env.PATH)?.bin;
if (!postgres) throw new Error('This benchmark needs an installed PostgreSQL.');

const EDITS = [
  {
    title: 'an edit inside one handler',
    module: 'routes/items0',
    source: (revision: number) => routeSource('items0', revision),
    reaches: 1,
    maxRatio: 0.2,
  },
  {
    title: 'an edit to top-level code',
    module: 'server',
    source: (revision: number) => serverSource(files, revision),
    reaches: files,
    maxRatio: 1.5,
  },
];

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'slipway-bench-')));
const folderOf = (label: string): string => join(scratch, label);
for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, interrupt);

function wholeNumber(name: 'runs' | 'files' | 'jobs'): number {
  if (/^[1-9]\d*$/.test(values[name])) return Number(values[name]);
  throw new Error(`--${name} needs a whole number, 1 or more, but got "${values[name]}".`);
}

/** Installs Slipway and the app's packages, in the versions that the black-box tests use. */
async function installPackages(): Promise<string> {
  const modules = await installSlipway(scratch, ['typescript', 'vitest', '@types/node']);
  const lockfile = readFileSync(join(import.meta.dirname, '../integration-test/tools/package-lock.json'), 'utf8');
  const { packages } = JSON.parse(lockfile) as { packages: Record<string, { version: string }> };
  const names = ['express', 'pg', '@types/express', '@types/pg'];
  const pinned = names.map((name) => `${name}@${packages[`node_modules/${name}`]?.version}`);
  const place = { cwd: dirname(modules), log: join(scratch, 'install.log') };
  await execute(['npm', 'install', ...pinned, '--prefer-offline', '--ignore-scripts', '--no-audit'], place);
  return modules;
}

/** Makes the tool's project, and runs it once, so that every timed run follows a passing one. */
async function prepare(tool: ShopTool, modules: string): Promise<Place> {
  process.stderr.write(`preparing ${tool.label}\n`);
  const cwd = folderOf(tool.label);
  const PATH = [join(cwd, 'node_modules/.bin'), dirname(process.execPath), process.env.PATH].join(delimiter);
  const env = { PATH, HOME: folderOf('home'), TMPDIR: folderOf('tmp'), NO_COLOR: '1', ...tool.env };
  const place = { cwd, env, log: `${cwd}.log` };
  writeFiles(cwd, { ...shopFiles(files), ...tool.files });
  await execute(['git', 'init', '-q'], place);
  await execute(['cp', '-al', modules, cwd], place);
  await execute(tool.command, place);
  return place;
}

/** A time counts only if the edit was compiled and the right number of files ran. */
async function timeAfter(edit: (typeof EDITS)[number], revision: number, tool: ShopTool, place: Place) {
  writeFiles(place.cwd, { [`src/${edit.module}.ts`]: edit.source(revision) });
  const time = await execute(tool.command, place);
  if (!readFileSync(join(place.cwd, `dist/${edit.module}.js`), 'utf8').includes(`'revision ${revision}'`))
    throw new Error(`${tool.label} did not compile ${edit.title}.`);
  const [ran, expected] = [tool.filesRun(readFileSync(place.log, 'utf8')), tool.selects ? edit.reaches : files];
  if (ran !== expected) throw new Error(`After ${edit.title}, ${tool.label} ran ${ran} files instead of ${expected}.`);
  return time;
}

try {
  // Under root, PostgreSQL runs as another user, who has to reach its folder.
  chmodSync(scratch, 0o755);
  for (const name of ['home', 'tmp']) mkdirSync(folderOf(name));
  const modules = await installPackages();
  const peers = { jobs, postgres, modules: await installPeers(scratch, values.peers) };
  const ports = { appPort: await getPort(), databasePort: await getPort() };
  const places = new Map<ShopTool, Place>();
  for (const tool of [slipwayTool(jobs), ...peerTools({ ...peers, ...ports }, folderOf)])
    places.set(tool, await prepare(tool, modules));

  const results = [];
  for (const edit of EDITS) {
    const entries = [...places].map(([tool, place]) => ({ tool, place, times: [] as number[] }));
    for (let round = 1; round <= runs; round++) {
      // Every other round goes backwards, so that no tool always runs right after the same one.
      for (const { tool, place, times } of round % 2 === 1 ? entries : entries.toReversed())
        times.push(await timeAfter(edit, round, tool, place));
      const latest = entries.map(({ tool, times }) => `${tool.label} ${times.at(-1)?.toFixed(0)} ms`);
      process.stderr.write(`${edit.title}: run ${round} of ${runs}: ${latest.join(', ')}\n`);
    }
    const tools = entries.map(({ tool, times }) => ({ label: tool.label, milliseconds: median(times) }));
    results.push({ scenario: edit, tools, floors: [], failed: [], peakMegabytes: [] });
  }
  console.log(`${files} test files, ${jobs} workers, median of ${runs}\n\n${markdownTable(results)}`);
} finally {
  if (values.keep) process.stderr.write(`The projects are in ${scratch}\n`);
  else rmSync(scratch, { recursive: true, force: true });
}
