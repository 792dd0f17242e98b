import { task, type Task, type TaskSettings } from 'slipway';
import { checkOptionNames } from './support/options.js';
import { removeEmptyFolders } from './support/written-files.js';

/**
 * Removes the declared outputs of every task. A file that no task is known to have made is moved to `.slipway/trash/`.
 *
 * @example
 * export const cleanAll = clean({ name: 'clean' });
 */
export function clean(settings: TaskSettings = {}): Task {
  checkOptionNames('clean', settings, []);
  return task({ description: "Removes every task's outputs", ...settings }, (project) => ({
    async action(ctx) {
      const files = project.otherOutputs().flatMap(project.listFiles);
      const cleared = await ctx.clearAllOutputs();
      removeEmptyFolders(project.folder, files);
      ctx.log(cleared.length > 0 ? `Removed the outputs of ${cleared.join(', ')}` : 'There was nothing to remove');
    },
  }));
}
