import { realpathSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { task, type Project, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { errorMessage } from '../src/support/errors.js';
import { readJsonOrEmpty } from '../src/support/json.js';
import { installedVersion, requirePackage } from '../src/support/packages.js';
import { checkOptionNames } from './support/options.js';
import { extended } from './support/patterns.js';
import { listReported, resultFileOf } from './test-runner/run-reported.js';
import { settingsOf, suiteFor, suiteOf, withOwnArgs } from './test-runner/suite.js';
import { lastSettings, projectFiles, tsconfigsFor } from './vitest/inputs.js';
import { RESULT_FILE, type RunResult, type Request } from './vitest/protocol.js';

/** The options of `vitest()`. */
export interface VitestOptions extends TaskSettings {
  /** The test tree. Of the files that vitest's config includes, only those below it run. All of them by default. */
  dir?: string;
  /** Vitest's config file. By default vitest looks for one. */
  config?: string;
  /** Arguments for Vitest. Those after `--` on the command line follow them. */
  args?: readonly string[];
}

// These change what vitest does. For example, with CI set it rejects `.only` and writes no snapshot.
// NODE_ENV and NODE_OPTIONS count for every task.
const VARIABLES = ['BASE_URL', 'CI', 'TZ'];

/**
 * Runs one tree of tests with the project's own vitest. Its inputs are the files that git does not ignore.
 *
 * @example
 * export const test = vitest({ dir: 'test' });
 * export const intTest = vitest({ dir: 'integration-test', env: { APP_URL: startServer.url } });
 */
export function vitest(options: VitestOptions = {}): Task {
  checkOptionNames('vitest', options, ['dir', 'config', 'args']);
  const settings = settingsOf(options);
  return task(settings, (project) => {
    const suite = suiteOf(project, options);
    const { folder, home, tree, configFile } = suite;
    const { inputEnv = [] } = settings;
    const counted = [...VARIABLES, ...viteVariables(project), ...inputEnv];
    const requestFor = (ctx: TaskContext): Request => {
      suite.check();
      const version = installedVersion('vitest', ctx.cwd) ?? '';
      if (parseInt(version) < 3)
        throw new Error(`vitest() needs Vitest 3 or later, but ${version} is installed. Upgrade it, or use script().`);
      const { junitFile: junit, resultsFolder } = suiteFor(ctx, suite);
      const vitest = realpathSync(requirePackage('vitest', ctx.cwd));
      const file = ctx.file?.path;
      return { folder, vitest, tree, config: configFile, junit, shard: ctx.shard, resultsFolder, file };
    };
    const isObserved = settings.observe ?? settings.isolate;
    return {
      inputs: isObserved ? (settings.inputs ?? []) : extended(() => projectFiles(project, tree), settings.inputs),
      inputEnv: counted,
      inputValues: { ...settings.inputValues, vitest: [...suite.identity, installedVersion('vitest', home)] },
      outputs: settings.outputs ?? [],
      ...suite.options,
      testFiles(context) {
        const ctx = withOwnArgs(context, options);
        const command = commandFor({ ...requestFor(ctx), listTo: resultFileOf(suite) }, ctx.args);
        return listReported(ctx, suite, { runner: 'vitest', command });
      },
      async action(context) {
        const ctx = withOwnArgs(context, options);
        await runVitest(ctx, requestFor(ctx));
        const missed = viteVariables(project).find((name) => !counted.includes(name));
        if (missed) ctx.doNotRecord(`${missed} matches Vite's "envPrefix", and was not known as an input yet`);
      },
    };
  });
}

function commandFor(request: Request, args: readonly string[]): string[] {
  return [process.execPath, join(import.meta.dirname, 'run-vitest.mjs'), JSON.stringify(request), ...args];
}

function viteVariables(project: Project): string[] {
  const prefixes = ['VITE_', ...(lastSettings(project).envPrefixes ?? [])];
  return Object.keys(process.env)
    .filter((name) => prefixes.some((prefix) => name.startsWith(prefix)))
    .sort();
}

async function runVitest(ctx: TaskContext, request: Request): Promise<void> {
  const resultFile = join(request.resultsFolder, RESULT_FILE);
  rmSync(resultFile, { force: true });
  const { exitCode } = await ctx.exec(commandFor(request, ctx.args), { allowFailure: true });
  const { problem, modules, sought = [] } = readJsonOrEmpty<RunResult>(resultFile);
  if (problem ?? exitCode !== 0) throw new Error(problem ?? `vitest exited with status ${exitCode}`);
  if (!modules) throw new Error('vitest exited before its run was over');
  ctx.addInputs([...modules, ...sought]);
  try {
    ctx.addInputs(tsconfigsFor(modules));
  } catch (error) {
    ctx.doNotRecord(errorMessage(error));
  }
}
