import type { Definition } from '../define/definition.js';
import type { Project } from '../define/project.js';
import { leavesFolder, relativePath } from '../support/paths.js';
import { listFilePaths } from '../files/list-names.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { fileNameFor, STATE_FOLDER } from '../files/state-folder.js';
import { writtenBy, type Options, type TaskNode } from '../graph/build.js';
import { isPlainObject } from '../support/values.js';
import { findProblem } from './check-options.js';
import { withIsolationDefaults } from './isolation.js';

const OPTIONS_OF_SELF = ['command', 'env', 'ready', 'stopCommand'];

/** Evaluates the options that are functions: those that take a service's own address, and a task's `derive`. */
export function finalOptions(
  value: unknown,
  { kind, options, derive, usedPorts }: Definition,
  folder: string,
  name: string,
  others: () => TaskNode[],
): unknown {
  if (!isPlainObject(options)) return options;
  if (kind === 'service') {
    const call = (option: unknown): unknown =>
      typeof option === 'function' ? (option as (self: unknown) => unknown)(value) : option;
    const called = Object.fromEntries(
      Object.entries(options).map(([key, option]) => [key, OPTIONS_OF_SELF.includes(key) ? call(option) : option]),
    );
    // The list is not copied, because the options of other tasks may still add to it.
    return usedPorts ? { ...called, ports: usedPorts } : called;
  }
  // `derive` may supply the command, so options that need one are not a problem yet.
  const early = { ...options, outputs: options.outputs && [], observe: undefined, isolate: undefined };
  const derives = typeof derive === 'function' && !findProblem('task', early);
  if (!derives && options.isolate !== true) return options;
  const project = projectFor(folder, name, others);
  const all: Options = { ...options, ...(derives && (derive as (project: Project) => object)(project)) };
  return all.isolate === true ? withIsolationDefaults(all, project.resultsFolder) : all;
}

export function projectFor(folder: string, taskName: string, others: () => TaskNode[]): Project {
  return {
    folder,
    resultsFolder: `${STATE_FOLDER}/results/${fileNameFor(taskName)}`,
    listFiles: (patterns) => listFilePaths(folder, Selection.of(parsePatterns(patterns, folder, false))),
    otherOutputs: () =>
      others().flatMap((node) => {
        const path = relativePath(folder, node.folder);
        const fromHere = (pattern: string): string => pattern.replace(/^!?/, (sign) => `${sign}${path}/`);
        return leavesFolder(path) ? [] : [path ? writtenBy(node).map(fromHere) : writtenBy(node)];
      }),
  };
}
