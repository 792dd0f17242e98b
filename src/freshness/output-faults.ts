import { posix } from 'node:path';
import { STATE_FOLDER } from '../files/state-folder.js';
import type { Build, TaskNode } from '../graph/build.js';
import { TaskError } from '../support/errors.js';
import { FOLDER, type Snapshot } from '../files/snapshot.js';

/** Two tasks that share a file would clear each other's work, and both pass. */
export function rejectSharedOutputs({ claimantsOf }: Build, node: TaskNode, { files }: Snapshot): void {
  for (const [path, content] of files) {
    const other = content !== FOLDER && claimantsOf?.(posix.join(node.project, path)).find((task) => task !== node);
    if (other) throw new TaskError(`${path} is an output of ${other.name} too. Narrow the "outputs" of one of them.`);
  }
}

/** A mistyped output makes a cache entry that restores nothing. Reports, and what code has worked out, may be absent. */
export function describeAbsentOutputs({ options: { outputs } }: TaskNode, { files }: Snapshot): string | undefined {
  const isProduct = (path: string): boolean => !path.startsWith(`${STATE_FOLDER}/`);
  const listed = typeof outputs === 'object' ? outputs.filter((path) => !path.startsWith('!') && isProduct(path)) : [];
  if (listed.length === 0 || files.some(([path]) => isProduct(path))) return undefined;
  return `it wrote nothing that its "outputs" match: ${listed.join(', ')}`;
}
