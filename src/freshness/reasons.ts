import type { Options } from '../graph/build.js';
import type { KeyParts } from './fingerprint.js';
import type { TaskRecord } from './records.js';
import { differences, FOLDER, type Snapshot } from '../files/snapshot.js';

const INPUT_WORDS = { added: 'was added', removed: 'was removed', changed: 'changed', mode: 'changed its mode' };
const OUTPUT_WORDS = {
  added: 'is not from its last run',
  removed: 'is missing',
  changed: 'was edited',
  mode: 'changed its mode',
};

export function missingDeclarations({ inputs, outputs }: Options, needsOutputs: boolean): string | undefined {
  const lacking = [...(inputs ? [] : ['inputs']), ...(outputs || !needsOutputs ? [] : ['outputs'])];
  return lacking.length > 0 ? `declares no ${lacking.join(' and no ')}` : undefined;
}

/** What makes a key differ from the recorded one, files first. */
export function keyChanges(record: TaskRecord | undefined, parts: KeyParts, inputs: Snapshot): string[] {
  if (!record?.inputs) return ['it has not run before'];
  const files = inputChanges(record.inputs, inputs);
  const labels = new Set([...Object.keys(parts), ...Object.keys(record.parts)]);
  const changes = [...files, ...[...labels].filter((label) => parts[label] !== record.parts[label])];
  return changes.length > 0 ? changes : [record.doubt ?? 'its last run was not recorded'];
}

export function inputChanges(recorded: Snapshot, current: Snapshot): string[] {
  return differences(recorded, current).map(([path, how]) => `${path} ${INPUT_WORDS[how]}`);
}

export function outputChanges(recorded: Snapshot | undefined, current: Snapshot): string[] {
  if (!recorded) return ['its outputs were not recorded'];
  const found = differences(recorded, current, 'modes');
  if (found.length === 0) return [];
  // A file says more than the folder that went with it.
  const folders = new Set(
    [...recorded.files, ...current.files].filter((file) => file[1] === FOLDER).map(([path]) => path),
  );
  const files = found.filter(([path]) => !folders.has(path));
  return (files.length > 0 ? files : found).map(([path, how]) => `${path} ${OUTPUT_WORDS[how]}`);
}
