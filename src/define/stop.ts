import { define, type Task } from './definition.js';
import type { LabelOptions } from './task-options.js';

/** The options of `stop()`. */
export type StopOptions = LabelOptions;

/**
 * Names the step that stops a service, so that tasks can run after it and `run stopServer` can stop a detached service.
 * The step waits for every task that uses the service. A service is stopped even without this step.
 *
 * @example
 * export const stopServer = stop(startServer);
 */
export function stop(service: (Task & { readonly kind: 'service' }) | string, options: StopOptions = {}): Task {
  return define<Task>({ kind: 'stop' }, { kind: 'stop', options, target: service });
}
