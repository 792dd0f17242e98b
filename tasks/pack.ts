import { join, resolve } from 'node:path';
import { task, type Task, type TaskSettings } from 'slipway';
import { packageManagerOf, readManifestOrEmpty } from '../src/support/packages.js';
import { pathFrom } from '../src/support/paths.js';
import { packInputs } from './pack/inputs.js';
import { tarballStem } from './pack/package.js';
import { checkOptionNames, requireText } from './support/options.js';
import { extended, patternFor } from './support/patterns.js';

/** The options of `pack()`. */
export interface PackOptions extends TaskSettings {
  /** The folder for the tarball. `build` by default. */
  to?: string;
}

/**
 * Makes the package's tarball with the project's package manager. It runs no lifecycle script, so depend on the
 * tasks that make the package's files.
 *
 * @example
 * export const assemble = pack({ dependsOn: [compile] });
 */
export function pack(options: PackOptions = {}): Task {
  checkOptionNames('pack', options, ['to']);
  const { to = 'build', ...settings } = options;
  return task({ description: 'Packs the npm tarball', ...settings }, ({ folder }) => {
    requireText({ to });
    const home = resolve(folder, settings.cwd ?? '.');
    const target = resolve(home, to);
    const manager = packageManagerOf(home);
    return {
      inputs: extended(() => packInputs(folder, home, manager), settings.inputs),
      inputValues: { ...settings.inputValues, pack: [pathFrom(folder, target), manager] },
      // Match every version, so that an old tarball is not published by `build/*.tgz` or packed into the new one.
      outputs: extended(() => {
        const stem = tarballStem(readManifestOrEmpty(home));
        return [`${patternFor(folder, join(target, stem))}-[0-9]*.[0-9]*.[0-9]*.tgz`];
      }, settings.outputs),
      action: async (ctx) => (await import('./pack/run-pack.js')).runPack(ctx, manager, target),
    };
  });
}
