// Nobody declared an observed output, so it may be a file that the task made once and the user has had since.
import { posix } from 'node:path';
import { FOLDER, type Snapshot } from '../files/snapshot.js';
import { unignoredFiles } from '../observation/git-files.js';
import { isBuildPath, withSlashes } from '../observation/ignored.js';
import type { TaskFiles } from './task-files.js';

/**
 * Why an observed output must not be cleared. `unignored` is a file that the user may yet commit, such as a new
 * migration. `edited` is a changed file among the sources, such as a `.env` that the task made from a template.
 */
export type KeptOutputs = ReadonlyMap<string, 'committed' | 'unignored' | 'edited'>;

/** `foreign` has the files in `current` that are not as the task made them. */
export async function findKeptOutputs(
  files: TaskFiles,
  current: Snapshot,
  foreign: readonly string[],
): Promise<KeptOutputs> {
  const kept = new Map<string, 'committed' | 'unignored' | 'edited'>();
  const { observedOutputs: own } = files;
  const git = own.size > 0 ? await unignoredFiles(files.root) : undefined;
  const [root, edited] = [withSlashes(files.root), new Set(foreign)];
  for (const { path, content } of current.files) {
    const status = git?.get(path);
    if (content === FOLDER || !own.has(path) || !(status ?? edited.has(path))) continue;
    if (status === 'tracked') kept.set(path, 'committed');
    else if (isBuildPath(root, `${root}/${path}`)) continue;
    else if (!edited.has(path)) kept.set(path, 'unignored');
    else if (status ?? !own.has(posix.dirname(path))) kept.set(path, 'edited');
  }
  return kept;
}

/** Makes these files no outputs of the task. */
export function release(files: TaskFiles, isReleased: (path: string) => boolean): void {
  files.setObservedOutputs([...files.observedOutputs].filter((path) => !isReleased(path)));
}
