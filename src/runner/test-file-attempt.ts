import { resolve } from 'node:path';
import { runAttempt } from '../commands/run-attempt.js';
import { createScope, type WorkSpec } from '../commands/scope.js';
import type { Scripts } from '../coverage/scripts.js';
import type { Observer, Seen } from '../freshness/observer.js';
import type { UnusableReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import { observedFileOf, type ObservedFile } from '../isolation/observed-inputs.js';
import type { Selection } from '../isolation/selection.js';
import { secrets } from '../logs/secrets.js';
import { TaskLog } from '../logs/task-log.js';
import type { Address } from '../services/address.js';
import { relativePath } from '../support/paths.js';
import { sleep } from '../support/time.js';
import type { Copies } from './copies.js';
import type { Failure } from './events.js';
import { reportOfFile } from './junit-join.js';
import { failureOf } from './progress.js';
import { SERVICE_DEATH_DELAY } from './rules.js';

export interface AttemptContext extends Pick<Workspace, 'fingerprinter' | 'stateFolder'> {
  state: StepState;
  spec: WorkSpec;
  selection: Selection;
  observer: Observer;
  scripts: Scripts;
  sharedAddresses: Address[];
  signal: AbortSignal;
  force: AbortSignal;
}

export interface FileAttempt extends ObservedFile {
  failure?: Failure;
  /** JUnit `<testsuite>` elements. */
  report: string;
  /** The files outside Slipway's folders that its copies read and then changed. */
  updated: string[];
}

/** Runs one test file against copies that are ready or have failed, and stops them. It throws only if it is cancelled. */
export async function attemptTestFile(path: string, copies: Copies, context: AttemptContext): Promise<FileAttempt> {
  const { state, spec, selection, observer, signal, force, stateFolder } = context;
  const resultsFolder = selection.records.newFolderFor(path);
  const file = {
    path: resolve(spec.root, path),
    junit: `${resultsFolder}/junit.xml`,
    resultsFolder,
    data: selection.data,
  };
  const log = new TaskLog(stateFolder, selection.records.nameOf(path), () => undefined);
  log.reset();
  const addedPaths: string[] = [];
  let unusable: UnusableReason | undefined;
  let seen: Seen | undefined;
  let failed: { error: unknown } | undefined;
  let stopping: ReturnType<Copies['stop']> | undefined;
  try {
    copies.failure.throwIfAborted();
    const scope = createScope({ ...spec, log }, copies.resolverWith(), {
      SLIPWAY_TEST_FILE: file.path,
      SLIPWAY_JUNIT: file.junit,
      SLIPWAY_SHARD: undefined,
    });
    if (scope.options.command) scope.args = [...scope.args, relativePath(scope.cwd, file.path).replace(/^-/, './-')];
    const extras = {
      file,
      addInputs: (paths: readonly string[]) => paths.forEach((added) => addedPaths.push(resolve(scope.cwd, added))),
      doNotRecord: (text: string) => void (unusable ??= { id: 'not-recorded-on-request', text: secrets.mask(text) }),
      clearAllOutputs: () => Promise.resolve([]),
    };
    const observed = await observer.watch(state);
    scope.observation = observed.observation;
    try {
      await runAttempt(scope, extras, AbortSignal.any([signal, copies.failure]), force);
    } catch (error) {
      await sleep(SERVICE_DEATH_DELAY, signal);
      throw error;
    } finally {
      stopping = copies.stop();
      seen = await observed.finish(scope.env, [file.path, ...addedPaths]);
    }
  } catch (error) {
    failed = { error };
  }
  const works = await (stopping ?? copies.stop());
  log.close();
  signal.throwIfAborted();
  // The death of a copy explains whatever the test then said.
  if (copies.failure.aborted) failed = { error: copies.failure.reason };
  const failure = failed && failureOf(failed.error, log);
  const addresses = [...copies.addresses, ...context.sharedAddresses];
  const found = await observedFileOf(state, seen, works, addresses, {
    ...context,
    root: observer.root,
    reader: selection.reader,
  });
  return {
    ...found,
    unusable: unusable ?? found.unusable,
    failure,
    report: await reportOfFile(path, file.junit, failure?.message),
    updated: works.flatMap((work) => [...work.seen.findings.updated]),
  };
}
