import { dirname, resolve } from 'node:path';
import { task, type Task, type TaskSettings } from 'slipway';
import { installedVersion } from '../src/support/packages.js';
import { pathFrom } from '../src/support/paths.js';
import { tsconfigAt } from '../src/support/tsconfig.js';
import { checkOptionNames, requireText } from './support/options.js';
import { extended } from './support/patterns.js';
import { Compilation } from './tsc/compilation.js';

/** The options of `tsc()`. */
export interface TscOptions extends TaskSettings {
  /** The tsconfig, or its folder. `tsconfig.json` by default. */
  project?: string;
  /**
   * Compiles the projects in `references` first, as `tsc --build` does.
   * By default it does so only for a tsconfig with no files of its own.
   */
  build?: boolean;
}

/**
 * Compiles with the project's own TypeScript. Inputs and outputs are worked out from the tsconfig.
 *
 * @example
 * export const compile = tsc();
 * export const typecheck = tsc({ project: 'tsconfig.test.json' });
 */
export function tsc(options: TscOptions = {}): Task {
  checkOptionNames('tsc', options, ['project', 'build']);
  const { project: path = 'tsconfig.json', build, ...settings } = options;
  return task({ description: `Runs tsc on ${path}`, ...settings }, (project) => {
    requireText({ project: path });
    if (build !== undefined && typeof build !== 'boolean') throw new Error('"build" must be true or false.');
    const file = tsconfigAt(resolve(project.folder, settings.cwd ?? '.', path));
    const compilation = new Compilation(project, file, build);
    const version = installedVersion('typescript', dirname(file));
    return {
      inputs: extended(() => compilation.inputs(), settings.inputs),
      inputValues: { ...settings.inputValues, tsc: { file: pathFrom(project.folder, file), build, version } },
      // Slipway does not track files outside the project, so such a task always runs.
      outputs: compilation.writesOutsideProject ? undefined : extended(() => compilation.outputs(), settings.outputs),
      // Only a real run records which files among the sources the compiler wrote.
      cache: compilation.writesAmongSources ? false : settings.cache,
      action: (ctx) => compilation.run(ctx),
    };
  });
}
