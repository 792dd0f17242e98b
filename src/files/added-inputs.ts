import { statSync } from 'node:fs';
import { onDisk } from './disk-path.js';
import type { Found } from './list-files.js';
import { ignoreErrors } from '../support/errors.js';
import { takeSnapshot, type Snapshot } from './snapshot.js';

/** The files that a task said, while it ran, that it had read or looked for. */
export interface AddedInputs extends Snapshot {
  /** All the paths, including those that did not exist. */
  paths: string[];
}

export async function snapshotAdded(root: string, paths: string[], earlier?: AddedInputs): Promise<AddedInputs> {
  const found = paths.flatMap((path): Found[] => {
    const stats = ignoreErrors(() => statSync(onDisk(`${root}/${path}`), { throwIfNoEntry: false }));
    return stats ? [{ path, stats }] : [];
  });
  const snapshot = await takeSnapshot(root, found, earlier);
  return snapshot === earlier ? earlier : { ...snapshot, paths };
}
