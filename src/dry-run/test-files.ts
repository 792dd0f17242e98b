import { Scripts } from '../coverage/scripts.js';
import type { TestFileList } from '../define/task-options.js';
import type { StaleReason } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import type { Workspace } from '../freshness/workspace.js';
import type { Step } from '../graph/step.js';
import { listTestFiles } from '../isolation/listing.js';
import { Selection } from '../isolation/selection.js';
import { TaskLog } from '../logs/task-log.js';
import { forcedReasonOf, type RunSettings } from '../runner/rules.js';
import { filesOfShard } from '../support/lists.js';
import type { Outlook, PredictedFile, Prediction } from './prediction.js';

/** `stale` is what the check of the task as a whole has found. `pending` is a task that could still change the answer. */
export async function predictIsolated(
  state: StepState,
  stale: StaleReason | undefined,
  pending: Step | undefined,
  workspace: Workspace,
  { shard }: Pick<RunSettings, 'shard'>,
): Promise<Prediction> {
  const forced = forcedReasonOf(stale);
  const selection = new Selection(state, workspace, new Scripts());
  const files: PredictedFile[] = [];
  let paths = state.testFiles ?? [];
  if (stale) {
    const listing = (await selection.recordedListing(forced))?.listing ?? (await search(state, workspace));
    selection.data = listing.data;
    paths = filesOfShard(listing.files, state.step.node.options.shardable ? shard : undefined);
  }
  for (const path of paths) {
    const reason = stale && (await selection.check(path, forced)).stale;
    const isCached = reason && !forced && (await selection.isCached(path));
    const isCertain = reason && !isCached && reason.id !== 'changed';
    if (pending && !isCertain)
      files.push({ path, outlook: 'maybe', reason: { id: 'depends-on-result', task: pending.name, soFar: reason } });
    else if (reason) files.push({ path, outlook: isCached ? 'from-cache' : 'run', reason });
    else files.push({ path, outlook: 'up-to-date', reason: { id: 'unchanged' } });
  }
  const count = files.filter(({ outlook }) => outlook === 'run').length;
  const outlooks: Outlook[] = ['run', 'maybe', 'from-cache'];
  const outlook = outlooks.find((wanted) => files.some((file) => file.outlook === wanted)) ?? 'up-to-date';
  if (outlook === 'maybe' && pending)
    return { outlook, reason: { id: 'depends-on-result', task: pending.name }, files };
  return {
    outlook,
    reason: forced ?? (stale ? { id: 'test-files', count, total: files.length } : { id: 'unchanged' }),
    files,
  };
}

/** Only the test runner knows its files, so a dry run has to ask it. */
async function search(state: StepState, { stateFolder, shell }: Workspace): Promise<TestFileList> {
  const { step, declaredEnv } = state;
  const { name, args, node } = step;
  const log = new TaskLog(stateFolder, name, () => undefined);
  log.leaveFileAlone();
  const spec = { name, args, declaredEnv, log, shell, options: node.options, root: node.folder };
  const { signal } = new AbortController();
  return (await listTestFiles(state, spec, signal, signal).finally(() => log.close())).listing;
}
