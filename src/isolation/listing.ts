import { resolve } from 'node:path';
import { runAttempt } from '../commands/run-attempt.js';
import { createScope, type WorkSpec } from '../commands/scope.js';
import type { TaskContext } from '../define/context.js';
import { replaceLateValues } from '../define/late-values.js';
import type { TestFileList } from '../define/task-options.js';
import { listInputs } from '../files/list-files.js';
import { parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import type { StepState } from '../freshness/step-state.js';
import { TaskError } from '../support/errors.js';
import { relativePath } from '../support/paths.js';
import { isPlainObject, isString } from '../support/values.js';

/** No service runs yet, but a runner's config may need an address that parses. Nothing can connect to port 0. */
const NO_ADDRESS: Record<string, string> = { host: '127.0.0.1', url: 'http://127.0.0.1:0' };

export interface Listed {
  /** The paths are from the task's folder, and sorted. */
  listing: TestFileList;
  /** If it started no command, nothing was observed that could tell when the list changes. */
  ranCommand: boolean;
  env: WorkSpec['shell'];
  addedPaths: string[];
}

/** Asks the task for its test files. */
export async function listTestFiles(
  { step: { node } }: StepState,
  spec: WorkSpec,
  signal: AbortSignal,
  force: AbortSignal,
): Promise<Listed> {
  const { testFiles = [] } = node.options;
  let found: unknown;
  const action = async (ctx: TaskContext): Promise<void> => {
    found = typeof testFiles === 'function' ? await testFiles(ctx) : matching(testFiles, node.folder);
  };
  const scope = createScope({ ...spec, options: { ...spec.options, command: undefined, action } }, (value) =>
    replaceLateValues(value, (_service, field) => NO_ADDRESS[field] ?? '0'),
  );
  const addedPaths: string[] = [];
  let [ranCommand, mayReuse] = [false, true];
  scope.onExec = () => void (ranCommand = true);
  const context = {
    addInputs: (paths: readonly string[]) => paths.forEach((path) => addedPaths.push(resolve(scope.cwd, path))),
    doNotRecord: () => void (mayReuse = false),
    clearAllOutputs: () => Promise.resolve([]),
  };
  await runAttempt(scope, context, signal, force);
  const { files, data, parallel } = (Array.isArray(found) ? { files: found } : isPlainObject(found) ? found : {}) as {
    [Field in keyof TestFileList]?: unknown;
  };
  if (!Array.isArray(files) || !files.every(isString))
    throw new TaskError('its "testFiles" must return an array of paths, or an object with such an array in "files".');
  if (files.length === 0 && typeof testFiles !== 'function')
    throw new TaskError(`its "testFiles" match nothing: ${testFiles.join(', ')}`);
  const paths = new Set(files.map((file) => relativePath(node.folder, resolve(scope.cwd, file))));
  const listing = { files: [...paths].sort(), data, parallel: parallel !== false };
  return { listing, ranCommand: ranCommand && mayReuse, env: scope.env, addedPaths };
}

function matching(patterns: readonly string[], folder: string): string[] {
  return listInputs(folder, Selection.of(parsePatterns(patterns, folder, false)), Selection.of([]))
    .found.filter(({ stats }) => stats.isFile())
    .map(({ path }) => resolve(folder, path));
}
