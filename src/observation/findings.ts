import { posix } from 'node:path';
import { visibleStatsOf } from '../files/list-files.js';
import type { Accesses } from './accesses.js';
import { isBornSince, type FolderTree } from './folder-tree.js';
import type { GitFiles } from './git-files.js';
import { HOME, isBelow, isBuildPath, isInBuildFolder } from './ignored.js';

const SNAPSHOT = /\.(snap|snapshot)$|\/([^/]*-snapshots|__\w*snapshots__|__screenshots__)\//;
const DELETES_FILES = /^(rm|rmdir|unlink|mv|find|git|make)(\.exe)?$/;

/** Why a result could not be restored on another machine. */
export type Limit =
  | { id: 'writer-unknown' | 'outside-project' | 'updated-in-place' | 'deleted' | 'package-changed'; path: string }
  | { id: 'shared-output'; path: string; task: string };

/** What one run of a task or service depended on and made. Paths are absolute. */
export interface Findings {
  /** Files, links, folders and missing paths. */
  inputs: Set<string>;
  listed: Set<string>;
  /** Files, links, and the folders that were made for them. */
  outputs: Set<string>;
  /** Outputs that replaced a file which may be the user's. */
  replaced: Set<string>;
  /** Inputs that the work itself wrote, and that count as they are now. */
  updated: Set<string>;
  /** Source files that it wrote. The run counts only if their bytes are as before. */
  rewritten: Set<string>;
  /** Inputs that something else removed meanwhile. */
  lost: string[];
  /** What the work removed from its build folders. */
  leftOver: Set<string>;
  limit?: Limit;
}

export interface Circumstances {
  root: string;
  /** The task's project. Outputs are inside it. A service and an isolated task have none. */
  outputFolder?: string;
  startedAt: number;
  before: FolderTree;
  git?: GitFiles;
  /** Whether what is in a file that it wrote may depend on what was there before. */
  wasRead: (path: string) => boolean;
  /** Whether `path` was an output of the last run, and was not cleared. */
  wasReleased: (path: string) => boolean;
  isIgnored: (path: string) => boolean;
  /** Whether the task declares `path` as an output, or made it in an earlier run. */
  isOwnOutput: (path: string) => boolean;
  /** Whether the task's options say that `path` is no output. */
  isNoOutput: (path: string) => boolean;
  otherOwnerOf: (path: string) => string | undefined;
}

/** `moved` has the paths that the work made without the tracer seeing it, and `doubtful` those that it may have. */
export function findingsOf(
  accesses: Accesses,
  moved: readonly string[],
  doubtful: readonly string[],
  around: Circumstances,
): Findings {
  const findings: Findings = {
    ...{ inputs: new Set(accesses.read), listed: new Set(accesses.listed), outputs: new Set(), replaced: new Set() },
    ...{ updated: new Set(), rewritten: new Set(), lost: [], leftOver: new Set() },
  };
  const made = new Set([...accesses.written, ...moved]);
  for (const path of made) sortWrite(path, around.wasRead(path), findings, around);
  for (const path of doubtful) update(findings, { id: 'writer-unknown', path });
  if (accesses.changedPackage) findings.limit ??= { id: 'package-changed', path: accesses.changedPackage };

  const holders = new Set<string>();
  for (const output of [...findings.outputs]) {
    for (
      let folder = posix.dirname(output);
      folder !== around.outputFolder && !holders.has(folder);
      folder = posix.dirname(folder)
    ) {
      holders.add(folder);
      if (around.before.has(folder) === false || around.isOwnOutput(folder)) findings.outputs.add(folder);
    }
  }
  const isBuilt = (path: string): boolean =>
    findings.outputs.has(path) || (holders.has(path) && isBuildFolder(path, around));
  for (const folder of [...findings.listed].filter((path) => isBuilt(path) || around.isOwnOutput(path))) {
    for (const name of around.before.namesIn(folder) ?? [])
      if (!visibleStatsOf(`${folder}/${name}`)) findings.leftOver.add(`${folder}/${name}`);
  }
  const deletes = [...accesses.programs].some((name) => DELETES_FILES.test(posix.basename(name)));
  for (const path of [...findings.inputs, ...accesses.removed]) {
    if (findings.updated.has(path)) continue;
    if (findings.outputs.has(path) || holders.has(path) || around.isOwnOutput(path)) findings.inputs.delete(path);
    else if (!visibleStatsOf(path))
      sortMissing(
        path,
        made.has(path) || deletes || isAtOrBelow(accesses.removed, path),
        made.has(path),
        findings,
        around,
      );
  }
  return findings;
}

function sortWrite(path: string, wasRead: boolean, findings: Findings, around: Circumstances): void {
  const { root, outputFolder, before, startedAt } = around;
  const stats = visibleStatsOf(path);
  if (!stats || !(stats.isFile() || stats.isSymbolicLink() || stats.isDirectory())) return;
  const isNew = before.has(path) === undefined ? isBornSince(path, startedAt) : !before.has(path);
  // It was opened for writing, and left as it was.
  if (!isNew && (stats.isDirectory() || stats.ctimeMs < startedAt) && !around.isOwnOutput(path)) {
    return void (stats.isDirectory() || findings.inputs.add(path));
  }
  // Tools keep their settings and their state in the home folder's dot-folders.
  const isToolState = !isBelow(root, path) && path.startsWith(`${HOME}/.`);
  // Work with no outputs leaves its new files in place. One that it looked for first, it will read next time.
  const isLeftAlone = outputFolder === undefined && (!wasRead || (isNew && stats.isDirectory()));
  if (isToolState || around.isNoOutput(path) || isLeftAlone) return void findings.inputs.delete(path);
  if (!stats.isDirectory() && isSource(path, around))
    return void (findings.rewritten.add(path) && findings.inputs.add(path));
  if (outputFolder === undefined) return void findings.updated.add(path);
  if (!isBelow(outputFolder, path))
    return stats.isDirectory() ? undefined : update(findings, { id: 'outside-project', path });
  const task = stats.isDirectory() ? undefined : around.otherOwnerOf(path);
  if (task) return update(findings, { id: 'shared-output', path, task });
  if (isNew || around.isOwnOutput(path)) return void findings.outputs.add(path);
  if (around.wasReleased(path))
    return wasRead ? update(findings, { id: 'updated-in-place', path }) : void findings.outputs.add(path);

  // The file was there before, and Slipway did not see this task make it.
  const isBuildResult = isBuildFolder(posix.dirname(path), around);
  if (isBuildResult || !wasRead) {
    findings.outputs.add(path);
    if (!isBuildResult || (wasRead && !isBornSince(path, startedAt))) findings.replaced.add(path);
  } else if (around.isIgnored(path)) update(findings, { id: 'updated-in-place', path });
  else findings.rewritten.add(path);
}

/** As an output, a new snapshot would be cleared before the next run, and its test could never fail. */
function isSource(path: string, { root, git, isOwnOutput }: Circumstances): boolean {
  if (isOwnOutput(path)) return false;
  return git?.tracked.has(path) === true || (isBelow(root, path) && SNAPSHOT.test(path) && !isBuildPath(root, path));
}

function sortMissing(
  path: string,
  couldRemove: boolean,
  wasWritten: boolean,
  findings: Findings,
  around: Circumstances,
): void {
  const existed = around.before.has(path) === true;
  const isLeftOver = isBuildFolder(posix.dirname(path), around) && findings.outputs.size > 0;
  // The name of a temporary file is often random.
  if ((wasWritten && !existed) || (existed && isLeftOver) || isAtOrBelow(findings.outputs, path))
    findings.inputs.delete(path);
  else if (existed && !couldRemove) findings.lost.push(path);
  else if (existed) update(findings, { id: 'deleted', path });
  if (existed || wasWritten) findings.listed.delete(path);
}

function update(findings: Findings, limit: Limit): void {
  findings.inputs.add(limit.path);
  findings.updated.add(limit.path);
  findings.limit ??= limit;
}

/** A folder such as dist, unless git has files in it. */
function isBuildFolder(folder: string, { root, git, isIgnored }: Circumstances): boolean {
  if (!git) return isBuildPath(root, `${folder}/`);
  return isBelow(root, folder) && isInBuildFolder(`${folder.slice(root.length + 1)}/`) && isIgnored(folder);
}

function isAtOrBelow(paths: ReadonlySet<string>, path: string): boolean {
  return paths.has(path) || (posix.dirname(path) !== path && isAtOrBelow(paths, posix.dirname(path)));
}
