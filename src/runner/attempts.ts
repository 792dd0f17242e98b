import { mkdirSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { runWork } from '../commands/run-attempt.js';
import { createScope, type Filler } from '../commands/scope.js';
import type { Assessment } from '../freshness/step-state.js';
import type { TryNotes } from '../freshness/result-recorder.js';
import { errorMessage } from '../support/errors.js';
import { sleep } from '../support/time.js';
import type { Attempt } from './attempt.js';
import { clearAllOutputs } from './clean.js';
import { assignmentOf, type RunContext } from './run-context.js';
import { readTestResults } from './test-results.js';

// A test sees its connection break a moment before the runner hears that the server has died.
const BLAME_DELAY = 50;

/** Runs a task until a try succeeds or its retries are used up. Gives whether the result counts for later runs. */
export async function runTries(
  run: RunContext,
  attempt: Attempt,
  assessment: Assessment,
  fill: Filler,
): Promise<boolean> {
  const { rebuilder, emit } = run;
  const { step, signal } = attempt;
  const { retries = 0, shardable, junit } = step.node.options;
  const shard = shardable ? run.settings.shard : undefined;
  const scope = createScope(assignmentOf(run, assessment), fill, {
    SLIPWAY_SHARD: shard && `${shard.index}/${shard.count}`,
  });
  attempt.log = scope.log;
  scope.log.reset();
  run.progress.start(step, attempt.reason);

  for (attempt.tries = 1; ; attempt.tries++) {
    const foreign = await rebuilder.prepare(assessment);
    if (junit) mkdirSync(dirname(resolve(step.node.folder, junit)), { recursive: true });
    // The file system's clock runs up to a tick behind.
    const read: TryNotes = { paths: [], since: Date.now() - 10 };
    const extras = {
      shard,
      addInputs: (paths: readonly string[]) => paths.forEach((path) => read.paths.push(resolve(scope.cwd, path))),
      doNotRecord: (reason: string) => void (read.doubt ??= reason || 'its last run was not recorded'),
      clearAllOutputs: () => clearAllOutputs(run, step, signal),
    };
    try {
      await runWork(scope, extras, signal, run.force);
    } catch (error) {
      await rebuilder.conclude(assessment, foreign, false, read);
      if (step.needs.length > 0) await sleep(BLAME_DELAY, signal);
      signal.throwIfAborted();
      rebuilder.revoke(assessment, 'its last run failed');
      attempt.tests = await readTestResults(step);
      if (attempt.tries > retries) throw error;
      void emit({
        type: 'warning',
        name: step.name,
        message: `try ${attempt.tries} failed: ${errorMessage(error)}. Trying again.`,
      });
      continue;
    }
    attempt.tests = await readTestResults(step, emit);
    return rebuilder.conclude(assessment, foreign, true, read);
  }
}
