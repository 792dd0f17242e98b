import { posix } from 'node:path';
import { differences, type Snapshot } from '../files/snapshot.js';
import type { DiscoveredInputs } from './discovered-inputs.js';
import type { Fingerprint } from './fingerprint.js';
import type { Change } from './reasons.js';

export function inputChanges(recorded: Snapshot, current: Snapshot): Change[] {
  return differences(recorded, current).map((difference) => ({ id: 'input', ...difference }));
}

/** Both must be of the same list. */
export function discoveredChanges(recorded: DiscoveredInputs, current: DiscoveredInputs): Change[] {
  if (recorded.digest === current.digest) return [];
  const names = (recorded.list.folders ?? []).flatMap((folder, index): Change[] => {
    const [before, now] = [new Set(recorded.listings[index]), new Set(current.listings[index])];
    const differing = [...before, ...now].filter((name) => before.has(name) !== now.has(name));
    return differing.map((name) => ({
      id: 'input',
      path: posix.join(folder, name),
      how: now.has(name) ? 'added' : 'removed',
    }));
  });
  const files = new Map(
    [...inputChanges(recorded.snapshot, current.snapshot), ...names].map((change) => [JSON.stringify(change), change]),
  );
  return [...files.values(), ...fingerprintChanges(recorded.values, current.values)];
}

/** Input files are left out, because their snapshots can name each one. */
export function fingerprintChanges(recorded: Partial<Fingerprint>, current: Partial<Fingerprint>): Change[] {
  return (Object.keys(current) as (keyof Fingerprint)[]).flatMap((field): Change[] => {
    const [before, now] = [recorded[field], current[field]];
    if (typeof before !== 'object' || typeof now !== 'object')
      return before === now || field === 'inputFiles' ? [] : [{ id: 'fingerprint', field }];
    const names = Object.keys({ ...now, ...before }).filter((name) => before[name] !== now[name]);
    return names.map((name) => ({ id: 'fingerprint', field, name }));
  });
}
