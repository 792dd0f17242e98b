import { differences, FOLDER, type Snapshot } from '../files/snapshot.js';
import type { Step } from '../graph/step.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import type { Fingerprint } from './fingerprint.js';
import type { Fingerprinter } from './fingerprinter.js';
import type { Change, StaleReason } from './reasons.js';
import type { StepState } from './step-state.js';
import type { Outputs } from './task-files.js';

export type Rerun = 'none' | 'requested' | 'all';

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
  if (isForced(step, rerun)) return { reason: { id: 'rerun', all: rerun === 'all' }, mayRestore: false };

  const mayRestore = step.node.options.cache !== false;
  if (!record?.fingerprint || !record.inputs || !record.outputs) return { reason: { id: 'first-run' }, mayRestore };
  const changes = [
    ...(record.discovered && state.discovered ? discoveredChanges(record.discovered, state.discovered) : []),
    ...(record.key === key
      ? outputChanges(record.outputs, state.outputs)
      : [...inputChanges(record.inputs, inputs), ...fingerprintChanges(record.fingerprint, fingerprint)]),
  ];
  if (changes.length > 0) return { reason: { id: 'changed', changes }, mayRestore };
  if (record.key !== key) return { reason: record.unusable ?? { id: 'last-run-unrecorded' }, mayRestore };
  state.standsFor = record.standsFor;
  return undefined;
}

function isForced({ requested }: Step, rerun: Rerun): boolean {
  return rerun === 'all' || (rerun === 'requested' && requested);
}

function inputChanges(recorded: Snapshot, current: Snapshot): Change[] {
  return differences(recorded, current).map((difference) => ({ id: 'input', ...difference }));
}

function discoveredChanges(recorded: DiscoveredInputs, current: DiscoveredInputs): Change[] {
  if (recorded.digest === current.digest) return [];
  const files = inputChanges(recorded.snapshot, current.snapshot);
  return [...files, ...fingerprintChanges({ programs: recorded.programs }, { programs: current.programs })];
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

/** Input files are left out, because their snapshots can name each one. */
function fingerprintChanges(recorded: Partial<Fingerprint>, current: Partial<Fingerprint>): Change[] {
  return (Object.keys(current) as (keyof Fingerprint)[]).flatMap((field): Change[] => {
    const [before, now] = [recorded[field], current[field]];
    if (typeof before !== 'object' || typeof now !== 'object')
      return before === now || field === 'inputFiles' ? [] : [{ id: 'fingerprint', field }];
    const names = Object.keys({ ...now, ...before }).filter((name) => before[name] !== now[name]);
    return names.map((name) => ({ id: 'fingerprint', field, name }));
  });
}
