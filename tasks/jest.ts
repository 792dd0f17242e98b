import { realpathSync } from 'node:fs';
import { join } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { installedVersion, requirePackage } from '../src/support/packages.js';
import type { Request } from './jest/protocol.js';
import { checkOptionNames } from './support/options.js';
import {
  listReported,
  refuseWatchMode,
  resultFileOf,
  runReported,
  type Invocation,
} from './test-runner/run-reported.js';
import { settingsOf, suiteFor, suiteOf, trackingOf, withOwnArgs, type Suite } from './test-runner/suite.js';

/** The options of `jest()`. */
export interface JestOptions extends TaskSettings {
  /** The test tree. Of the files that Jest's config matches, only those below it run. All of them by default. */
  dir?: string;
  /** Jest's config file. By default Jest looks for one. */
  config?: string;
  /** Arguments for Jest. Those after `--` on the command line follow them. */
  args?: readonly string[];
}

/**
 * Runs one tree of tests with the project's own Jest. It is observed, unless you set `observe: false`.
 *
 * @example
 * export const test = jest({ dir: 'src' });
 * export const intTest = jest({ config: 'test/jest-e2e.json', env: { APP_URL: startServer.url } });
 */
export function jest(options: JestOptions = {}): Task {
  checkOptionNames('jest', options, ['dir', 'config', 'args']);
  const settings = settingsOf(options);
  return task(settings, (project) => {
    const suite = suiteOf(project, options);
    return {
      ...trackingOf(suite, settings),
      ...suite.options,
      inputValues: { ...settings.inputValues, jest: [...suite.identity, installedVersion('jest', suite.home)] },
      testFiles(context) {
        const ctx = withOwnArgs(context, options);
        return listReported(ctx, suite, invocationOf(ctx, suite, options, true));
      },
      action(context) {
        const [ctx, own] = [withOwnArgs(context, options), suiteFor(context, suite)];
        return runReported(ctx, own, invocationOf(ctx, own, options));
      },
    };
  });
}

function invocationOf(ctx: TaskContext, suite: Suite, { dir }: JestOptions, lists = false): Invocation {
  suite.check();
  refuseWatchMode('jest', ctx.args);
  const request: Request = {
    jest: realpathSync(requirePackage('jest', ctx.cwd)),
    // A config may have its roots outside the folder that Jest starts in.
    tree: dir === undefined ? undefined : realpathSync(suite.tree),
    resultFile: resultFileOf(suite),
    lists,
    file: ctx.file && { path: realpathSync(ctx.file.path), moduleMaps: ctx.file.data as string[] },
  };
  const args = [
    // Watchman is a daemon. It would outlive the run, and what it reads cannot be observed.
    '--watchman=false',
    ...(suite.configFile ? [`--config=${suite.configFile}`] : []),
    ...(ctx.shard ? [`--shard=${ctx.shard.index}/${ctx.shard.count}`, '--passWithNoTests=true'] : []),
    ...(lists ? ['--listTests=true'] : []),
    // Each run of a single file would write over the report of the others, and miss the thresholds.
    ...(ctx.file ? ['--coverage=false'] : []),
    ...ctx.args,
  ];
  const command = [process.execPath, join(import.meta.dirname, 'run-jest.mjs'), JSON.stringify(request), ...args];
  return { runner: 'jest', command };
}
