import { define, type Task, type TaskReference } from './definition.js';
import type { LabelOptions } from './task-options.js';

/** The options of `stack()`. */
export type StackOptions = LabelOptions;

/**
 * Gives several services one name. Naming it on the command line is like naming each of them: they stay up until
 * Ctrl-C, or with `--detach` after the run. A task that depends on it uses them all.
 *
 * @param services Services, other stacks, or their names.
 * @example
 * export const dev = stack([api, web]);
 */
export function stack(services: readonly TaskReference[], options: StackOptions = {}): Task {
  return define<Task>({ kind: 'task' }, { kind: 'task', options, stack: { services } });
}
