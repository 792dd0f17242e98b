import { differences, FOLDER } from '../files/snapshot.js';
import { discoveredChanges, fingerprintChanges, inputChanges } from './changes.js';
import type { Fingerprinter } from './fingerprinter.js';
import type { Change, StaleReason } from './reasons.js';
import type { StepState } from './step-state.js';
import type { Outputs } from './task-files.js';

export type Rerun = 'none' | 'requested' | 'all' | 'audit';
const FLAGS = { requested: '--rerun', all: '--rerun-tasks', audit: '--audit' } as const;

export interface Staleness {
  reason: StaleReason;
  /** Whether a result from the cache would do. */
  mayRestore: boolean;
}

/** Says why a task has to run, or returns nothing if it is up to date. It updates the snapshots in `state`. */
export async function checkUpToDate(
  state: StepState,
  rerun: Rerun,
  fingerprinter: Fingerprinter,
): Promise<Staleness | undefined> {
  const { step, files, record, key, fingerprint, inputs } = state;
  state.outputs = await files.outputs(state.outputs ?? record?.outputs);
  if (!fingerprint || !inputs || state.untracked)
    return { reason: state.untracked ?? { id: 'first-run' }, mayRestore: false };
  state.discovered = record?.discovered && (await fingerprinter.evaluate(state, record.discovered.list));
  state.serviceInputs =
    record?.serviceInputs && (await fingerprinter.evaluate(state, record.serviceInputs.list, 'services'));
  if (rerun !== 'none' && (rerun !== 'requested' || step.requested))
    return { reason: { id: 'rerun', flag: FLAGS[rerun] }, mayRestore: false };

  const mayRestore = step.node.options.cache !== false;
  if (!record?.fingerprint || !record.inputs || !record.outputs) return { reason: { id: 'first-run' }, mayRestore };
  // Other files count in each way of observing, so a comparison of them would mislead.
  if (record.fingerprint.observation !== fingerprint.observation)
    return { reason: { id: 'changed', changes: [{ id: 'fingerprint', field: 'observation' }] }, mayRestore };
  const changes = [
    ...(record.discovered && state.discovered ? discoveredChanges(record.discovered, state.discovered) : []),
    ...(record.serviceInputs && state.serviceInputs
      ? discoveredChanges(record.serviceInputs, state.serviceInputs)
      : []),
    ...(record.key === key
      ? outputChanges(record.outputs, state.outputs)
      : [...inputChanges(record.inputs, inputs), ...fingerprintChanges(record.fingerprint, fingerprint)]),
  ];
  if (changes.length > 0) return { reason: { id: 'changed', changes }, mayRestore };
  if (record.key !== key) return { reason: record.unusable ?? { id: 'last-run-unrecorded' }, mayRestore };
  state.standsFor = record.standsFor;
  state.testFiles = record.testFiles;
  state.hasUnknownOutputs = record.hasUnknownOutputs;
  return undefined;
}

function outputChanges(recorded: Outputs, current: Outputs): Change[] {
  const none = { files: [], digest: '' };
  const found = [
    ...differences(recorded, current, 'modes'),
    ...differences(recorded.linked ?? none, current.linked ?? none),
  ];
  if (found.length === 0) return [];
  // A missing file says more than the folder that is missing with it.
  const all = [...recorded.files, ...current.files];
  const folders = new Set(all.filter(({ content }) => content === FOLDER).map(({ path }) => path));
  const files = found.filter(({ path }) => !folders.has(path));
  return (files.length > 0 ? files : found).map((difference) => ({ id: 'output', ...difference }));
}
