import { findFiles } from '../files/list-files.js';
import { takeSnapshot, type Snapshot } from '../files/snapshot.js';
import { digest } from '../support/digest.js';
import type { Digests } from './fingerprint.js';

/** The inputs that became known only while a task ran. Each list is sorted. */
export type InputList = {
  /** Paths from the task's folder, including those that were looked for and missing. */
  files?: string[];
  /** What `ctx.exec()` started. */
  programs?: string[];
};

/** An input list, with the values that its inputs had at one moment. */
export interface DiscoveredInputs {
  list: InputList;
  snapshot: Snapshot;
  programs: Digests;
  /** Covers the list and all the values. */
  digest: string;
}

/** Returns `earlier` itself if nothing differs. */
export async function evaluateInputs(
  list: InputList,
  root: string,
  programs: Digests,
  earlier?: DiscoveredInputs,
): Promise<DiscoveredInputs> {
  const snapshot = await takeSnapshot(root, findFiles(root, list.files ?? []), earlier?.snapshot);
  const isSame = list === earlier?.list && snapshot === earlier.snapshot;
  if (isSame && JSON.stringify(programs) === JSON.stringify(earlier.programs)) return earlier;
  return { list, snapshot, programs, digest: digest(JSON.stringify([list, snapshot.digest, programs])) };
}
