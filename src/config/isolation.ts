import { makesFiles, type Options, type TaskNode } from '../graph/build.js';
import { reach } from '../support/traverse.js';

/** Follows the task's name. */
export function findIsolationConflict(options: Options): string | undefined {
  if (!options.isolate) return undefined;
  if (!options.testFiles) return 'has "isolate", but no "testFiles" that say which files to run.';
  if (!options.command && !options.action) return 'has "isolate", but no "command" or "action" to run each file with.';
  if (options.observe === false) return 'has "isolate", which needs observing. Remove "observe: false".';
  if (options.interactive) return 'has both "isolate" and "interactive". Its files run side by side, so keep one.';
  if (makesFiles({ options }))
    return 'has both "isolate" and "outputs". A file that does not have to run would not write them, so keep one.';
  if (/[*{]|\/$/.test(options.junit ?? ''))
    return 'has "isolate", so its "junit" must be one file. Slipway joins the reports of the test files there.';
  return undefined;
}

export function withIsolationDefaults(options: Options, resultsFolder: string): Options {
  const { observe = true, outputs = [], junit = `${resultsFolder}/junit.xml`, shardable = true } = options;
  return { ...options, observe, outputs, junit, shardable };
}

/** Observing cannot see what a `start` function reads, so the inputs that such a service declares stay as they are. */
export function observeServicesOf(nodes: Iterable<TaskNode>): void {
  const isolated = [...nodes].filter(({ options }) => options.isolate);
  for (const { kind, options } of reach(isolated, ({ dependsOn }) => dependsOn)) {
    if (kind === 'service' && (options.command ?? !options.inputs)) options.observe ??= true;
  }
}
