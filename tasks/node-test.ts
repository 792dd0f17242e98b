import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { kindOf } from '../src/support/file-system.js';
import { pathFrom } from '../src/support/paths.js';
import { splitArguments, withReporters } from './node-test/arguments.js';
import { findTestFiles, selectTestFiles } from './node-test/test-files.js';
import { checkOptionNames } from './support/options.js';
import { patternFor } from './support/patterns.js';
import { refuseWatchMode, writeReport } from './test-runner/run-reported.js';
import { settingsOf, suiteFor, suiteOf, trackingOf, withOwnArgs, type Suite } from './test-runner/suite.js';

/** The options of `nodeTest()`. */
export interface NodeTestOptions extends TaskSettings {
  /** The test tree. Of the files that Node takes for tests, only those below it run. All of them by default. */
  dir?: string;
  /** Arguments for Node. Those after `--` on the command line follow them. */
  args?: readonly string[];
}

/**
 * Runs one tree of tests with Node's own test runner. It is observed, unless you set `observe: false`.
 *
 * @example
 * export const test = nodeTest({ dir: 'test' });
 * export const intTest = nodeTest({ dir: 'integration-test', env: { APP_URL: startServer.url } });
 */
export function nodeTest(options: NodeTestOptions = {}): Task {
  checkOptionNames('nodeTest', options, ['dir', 'args']);
  const settings = settingsOf(options);
  return task(settings, (project) => {
    const suite = suiteOf(project, options);
    // Slipway looks for the test files itself, so observing would not notice a new one.
    const testFiles = (): string[] => findTestFiles(project, suite).map((file) => patternFor(suite.folder, file));
    const select = (ctx: TaskContext): { files: string[]; flags: string[] } => {
      suite.check();
      refuseWatchMode('node --test', ctx.args);
      const candidates = findTestFiles(project, suite).map((file) => pathFrom(suite.home, file));
      const { flags, filters } = splitArguments(ctx.args, candidates);
      if (ctx.file) return { files: [pathFrom(suite.home, ctx.file.path)], flags };
      const nodeOptions = [ctx.env.NODE_OPTIONS ?? '', ...flags].join(' ');
      const dir = options.dir ?? '.';
      return { files: selectTestFiles(candidates, { dir, filters, nodeOptions, shard: ctx.shard }), flags };
    };
    return {
      ...trackingOf(suite, settings, settings.isolate ? undefined : testFiles),
      ...suite.options,
      inputValues: { ...settings.inputValues, nodeTest: suite.identity },
      testFiles: (context) => select(withOwnArgs(context, options)).files,
      action(context) {
        const ctx = withOwnArgs(context, options);
        const { files, flags } = select(ctx);
        return runFiles(ctx, suiteFor(ctx, suite), files, flags);
      },
    };
  });
}

async function runFiles(ctx: TaskContext, suite: Suite, files: string[], flags: string[]): Promise<void> {
  // Given no file, Node would look for all of them.
  if (files.length === 0) return writeReport(ctx, suite, []);
  const command = [process.execPath, '--test', ...withReporters(flags, suite.junitFile), ...files.map(asArgument)];
  const { exitCode } = await ctx.exec(command, { allowFailure: true });
  if (exitCode !== 0) throw new Error(`node --test exited with status ${exitCode}`);
  if (!kindOf(suite.junitFile) && !flags.includes('--help'))
    throw new Error('node --test exited without running the tests');
}

/** From version 21 on, Node reads each argument as a glob. */
function asArgument(file: string): string {
  const literal = parseInt(process.versions.node) >= 21 ? file.replace(/[[*?(]/g, '[$&]') : file;
  return literal.replace(/^-/, './-');
}
