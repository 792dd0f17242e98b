// Usage: node run-vitest.mjs REQUEST [vitest's arguments]
// Vitest's command line can neither limit a run to a folder nor add a reporter to those in the config. Its API can.
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import type * as VitestApi from 'vitest/node';
import { writeAtomically } from '../../src/support/file-system.js';
import { shareCompiledCode } from '../test-runner/compile-cache.js';
import { writeResult as writeListing } from '../test-runner/protocol.js';
import { findUnknownFlag } from './flags.js';
import { RESULT_FILE, type RunResult, type Request } from './protocol.js';
import { TaskReporter } from './task-reporter.js';

type Reporters = Extract<VitestApi.TestUserConfig['reporters'], unknown[]>;

const [, , requestText = '', ...args] = process.argv;
const request = JSON.parse(requestText) as Request;
const writeResult = (result: Partial<RunResult>): Promise<void> =>
  writeAtomically(join(request.resultsFolder, RESULT_FILE), JSON.stringify(result));

if (request.file) shareCompiledCode();
const entry = createRequire(join(request.vitest, 'package.json')).resolve('vitest/node');
const { parseCLI, startVitest } = (await import(pathToFileURL(entry).href)) as typeof VitestApi;
const { filter, options: parsed } = parseCLI(['vitest', 'run', ...args]);
const { reporter, exclude, help, ...options } = parsed as typeof parsed & { reporter?: string[]; help?: boolean };
const problem = options.watch
  ? "vitest would never end with --watch. Put --watch before the task's name to use Slipway's watch mode."
  : findUnknownFlag(args, parseCLI);
if (help || problem) {
  if (request.listTo) writeListing(request.listTo, { problem });
  else await writeResult({ problem, modules: [] });
  process.exit();
}

const taskReporter = new TaskReporter(request, filter);
const addReporters: VitestApi.Vite.Plugin = {
  name: 'slipway',
  config: {
    order: 'post',
    handler(config) {
      const test = ((config as { test?: VitestApi.TestUserConfig }).test ??= {});
      const usual = process.env.GITHUB_ACTIONS === 'true' ? ['default', 'github-actions'] : ['default'];
      const configured = Array.isArray(test.reporters) ? test.reporters : test.reporters && [test.reporters];
      const chosen = (reporter ? [reporter].flat() : configured?.length ? configured : usual) as Reporters;
      // A reporter empties its file as soon as it is set up.
      const others: Reporters = request.listTo ? [] : [...chosen, ['junit', { outputFile: request.junit }]];
      test.reporters = [...others, taskReporter];
    },
  },
};

const vitest = await startVitest(
  'test',
  filter,
  {
    config: request.config,
    passWithNoTests: Boolean(options.changed),
    includeTaskLocation: filter.some((text) => text.includes(':')) || undefined,
    ...options,
    ...(exclude && { cliExclude: [exclude].flat() }),
    ...(request.shard && { shard: `${request.shard.index}/${request.shard.count}` }),
    // Each run of a single file would empty the folder of the report, and miss the thresholds.
    ...((request.file ?? request.listTo) && { coverage: { enabled: false } }),
    run: true,
    watch: false,
  },
  { plugins: [addReporters] },
);
await writeResult({ problem: taskReporter.problem, modules: taskReporter.modules, sought: taskReporter.sought });
await vitest.exit();
