import { StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { findDifference } from './facts.js';
import { processIdentity } from './signature.js';
import { FactStore } from './store.js';

/**
 * Returns what `read` returned in an earlier run, if all that it looked at is still the same. It must depend on nothing
 * but the disk, and return plain data. A result that `isFinal` refuses is not stored.
 */
export async function memoizeOnDisk<Result>(
  root: string,
  name: string,
  read: () => Promise<Result>,
  isFinal: (result: Result) => boolean,
): Promise<Result> {
  // Yarn reads packages from zip files, whose stats never change.
  if (process.versions.pnp) return read();
  const state = new StateFolder(root);
  const store = new FactStore<Result>(state, name, digest(JSON.stringify([processIdentity(), root])));
  const stored = store.read();
  if (stored && findDifference(stored.facts, new Map()) === undefined) return stored.result;
  const { Recorder } = await import('./recorder.js');
  const recorder = new Recorder({ root, tasks: new Map() }, undefined, state.findDeviceWithFolderTimes());
  try {
    const result = await read();
    const facts = recorder.finish();
    if (facts && isFinal(result)) store.write(facts, result);
    return result;
  } finally {
    recorder.close();
  }
}
