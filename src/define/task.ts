import { define, type Task } from './definition.js';
import type { Project } from './project.js';
import type { TaskOptions } from './task-options.js';

/**
 * Defines a task. Export it to give it a name.
 *
 * @param derive For task types of your own: a function that returns more options, which override `options`.
 * @example
 * export const compile = task({ command: 'tsc', inputs: ['src', 'tsconfig.json'], outputs: ['dist'] });
 * export const build = task({ dependsOn: [compile] });
 */
export function task(options: TaskOptions = {}, derive?: (project: Project) => TaskOptions): Task {
  return define<Task>({ kind: 'task' }, { kind: 'task', options, derive });
}
