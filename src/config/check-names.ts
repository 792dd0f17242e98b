import { fileNameFor } from '../files/state-folder.js';
import type { Build } from '../graph/build.js';
import { ignoresCase } from '../support/disk-names.js';
import { UserError } from '../support/errors.js';

/** A task's record, lock and log are named after it. Two tasks must not end up with the same files. */
export function checkNamesDiffer({ tasks, root }: Pick<Build, 'tasks' | 'root'>): void {
  const byFile = new Map<string, string>();
  for (const { name } of tasks.values()) {
    // Any other name has a digest in its file's name.
    const file = /^[\w-]+$/.test(name) ? fileNameFor(name).toLowerCase() : name;
    const other = byFile.get(file) ?? name;
    if (other !== name && ignoresCase(root)) {
      throw new UserError(
        `the names "${other}" and "${name}" differ only in letter case, which this file system ignores. Rename one.`,
      );
    }
    byFile.set(file, name);
  }
}
