import { StateFolder } from '../files/state-folder.js';
import { findDifference } from './facts.js';
import { processIdentity } from './signature.js';
import { FactStore } from './store.js';

/**
 * `root` must be the working folder. Returns what `read` returned in an earlier run, if all that it looked at is still the same. It must depend on nothing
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
  const store = new FactStore<Result>(new StateFolder(root), name, processIdentity());
  const stored = store.read();
  if (stored && findDifference(stored.facts) === undefined) return stored.result;
  const { Recorder } = await import('./recorder.js');
  const recorder = new Recorder({ root, tasks: new Map() }, { seesAllCalls: true });
  try {
    const result = await read();
    const recorded = recorder.finish();
    if (recorded?.isComplete && isFinal(result)) store.write(recorded.facts, result);
    return result;
  } finally {
    recorder.close();
  }
}
