import { resolve } from 'node:path';
import type { Project, TaskContext, TaskSettings } from 'slipway';
import { kindOf } from '../../src/support/file-system.js';
import { pathFrom } from '../../src/support/paths.js';
import { isString } from '../../src/support/values.js';
import { requireText } from '../support/options.js';
import { extended, patternFor } from '../support/patterns.js';

const SNAPSHOTS = ['**/*.{snap,snapshot}', '**/{*-snapshots,__*snapshots__,__screenshots__}/**'];

/** The options that the test runners share. */
export interface SuiteOptions extends TaskSettings {
  dir?: string;
  config?: string;
  args?: readonly string[];
}

/** Where a task's tests and reports are. The paths are absolute. */
export interface Suite {
  folder: string;
  /** The folder that the runner starts in. */
  home: string;
  /** Only the test files below this folder run. */
  tree: string;
  configFile?: string;
  junitFile: string;
  resultsFolder: string;
  /** What tells this suite from another in a key. */
  identity: unknown[];
  /** The task options that give it counts and shards. */
  options: Pick<TaskSettings, 'junit' | 'shardable'>;
  /** Call this in the action, because a dependency may make the folder or the config. */
  check: () => void;
}

/** The options that `task()` knows, with a default description. */
export function settingsOf(options: SuiteOptions): TaskSettings {
  const { dir = '.', ...settings } = options;
  delete settings.config;
  delete settings.args;
  return { description: dir === '.' ? 'Runs the tests' : `Runs the tests in ${dir}`, ...settings };
}

export function suiteOf({ folder, resultsFolder }: Project, options: SuiteOptions): Suite {
  const { dir = '.', config, cwd = '.', junit = `${resultsFolder}/junit.xml`, shardable = true } = options;
  requireText(config === undefined ? { dir } : { dir, config });
  const { args = [] } = options;
  if (!Array.isArray(args) || !args.every(isString))
    throw new Error(`"args" must be a list of strings, such as ['--bail'], but it is ${JSON.stringify(args)}.`);
  const home = resolve(folder, cwd);
  const tree = resolve(home, dir);
  const configFile = config && resolve(home, config);
  return {
    ...{ folder, home, tree, configFile },
    junitFile: resolve(folder, junit),
    resultsFolder: resolve(folder, resultsFolder),
    identity: [pathFrom(folder, tree), configFile && pathFrom(folder, configFile), ...args],
    options: { junit, shardable },
    check() {
      if (kindOf(tree) !== 'folder') throw new Error(`there is no folder ${dir}. Fix "dir".`);
      if (configFile && !kindOf(configFile)) throw new Error(`${config} does not exist. Fix "config".`);
    },
  };
}

/** Under `isolate`, the run of each test file has its own reports. */
export function suiteFor({ file }: TaskContext, suite: Suite): Suite {
  return file ? { ...suite, junitFile: file.junit, resultsFolder: file.resultsFolder } : suite;
}

/** The context with the option `args` before the arguments from the command line. */
export function withOwnArgs(ctx: TaskContext, { args = [] }: SuiteOptions): TaskContext {
  return { ...ctx, args: [...args, ...ctx.args] };
}

/**
 * For a runner that cannot tell what its tests read. It is observed by default. Otherwise it always runs, unless the
 * user gives `inputs`. `ownInputs` returns patterns that count whenever the task is tracked.
 */
export function trackingOf(
  { folder, tree }: Suite,
  { observe = true, inputs, outputs }: TaskSettings,
  ownInputs: () => string[] = () => [],
): TaskSettings {
  if (!observe && !inputs) return {};
  const snapshots = observe ? [] : SNAPSHOTS.map((glob) => `${patternFor(folder, tree)}/${glob}`);
  return { observe, inputs: extended(() => [...snapshots, ...ownInputs()], inputs), outputs: outputs ?? [] };
}
