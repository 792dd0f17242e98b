import { disk } from './disk.js';
import type { Found } from './list-files.js';
import { stampOf, type Snapshot } from './snapshot.js';

/**
 * Calls `list`, unless an earlier run's listing under `key` is unchanged and gave the files of `earlier`. Then `found`
 * is missing. `key` must cover all that `list` depends on apart from the disk, and its `notes` must be plain data.
 */
export function listUnlessUnchanged<Notes>(
  key: () => string,
  earlier: Snapshot | undefined,
  list: () => { found: Found[]; notes: Notes },
): { found?: Found[]; stamp?: string; notes: Notes } {
  const { listings } = disk;
  if (!listings) return list();
  const name = key();
  const known = earlier?.stamp ? (listings.recall(name) as { stamp: string; notes: Notes } | undefined) : undefined;
  if (known && known.stamp === earlier?.stamp) return known;
  let found: Found[] = [];
  const summary = listings.remember(name, () => {
    const listed = list();
    found = listed.found;
    return { stamp: stampOf(found), notes: listed.notes };
  });
  if (summary.stamp === earlier?.stamp) listings.countMiss(name, found.length);
  return { ...summary, found };
}
