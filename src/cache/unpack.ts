import {
  chmodSync,
  fchmodSync,
  fstatSync,
  futimesSync,
  lstatSync,
  mkdirSync,
  mkdtempSync,
  openSync,
  rmSync,
  symlinkSync,
  type Stats,
} from 'node:fs';
import { posix } from 'node:path';
import { onDisk } from '../support/disk-path.js';
import { moveFile } from '../files/move-file.js';
import type { StateFolder } from '../files/state-folder.js';
import { FOLDER, type FileState } from '../files/snapshot.js';
import { changedWithinTick, readStats } from '../files/stats.js';
import { ignoreErrors, errorCode } from '../support/errors.js';
import { CHUNK_BYTES } from './copy-bytes.js';
import { readFiles } from './entry.js';
import { hasBytes, linkTargetIn, type EntryFile, type Manifest } from './manifest.js';
import { DAY, sweep } from '../files/sweep.js';

const ON_WINDOWS = process.platform === 'win32';
const STAGE_NAME = /^restore-\w{6}$/;

/** A folder in `.slipway/` with the files of an entry, each named by its index. */
export interface Stage {
  folder: string;
  /** How each file was left, by its index. */
  written: Pick<Stats, 'ino' | 'size' | 'mtimeMs'>[];
}

/** Checks each file and copies it to a new stage. */
export async function stageFiles(
  descriptor: number,
  manifest: Manifest,
  state: StateFolder,
  signal: AbortSignal,
): Promise<Stage | undefined> {
  if (!manifest.files.some(({ content }) => hasBytes(content))) return undefined;
  const prefix = `${state.area('tmp')}/restore-`;
  const stage: Stage = { folder: state.creating(prefix, () => mkdtempSync(prefix)), written: [] };
  const startedAt = new Date();
  const modeOf = (index: number): number => safeMode(manifest.files[index]?.mode ?? 0, 0o400);
  try {
    await readFiles(descriptor, manifest, {
      signal,
      open: (index) => openSync(`${stage.folder}/${index}`, 'wx', modeOf(index) | 0o200),
      finish(index, copy) {
        // With an earlier time, any later write shows in its stats, so it need not be hashed again.
        if ((manifest.files[index]?.size ?? 0) >= CHUNK_BYTES)
          ignoreErrors(() => futimesSync(copy, startedAt, startedAt));
        const { mode, ino, size, mtimeMs } = fstatSync(copy);
        if ((mode & 0o7777) !== modeOf(index)) fchmodSync(copy, modeOf(index));
        stage.written[index] = { ino, size, mtimeMs };
      },
    });
    return stage;
  } catch (error) {
    removeStage(stage);
    throw error;
  }
}

export function removeStage(stage: Stage | undefined): void {
  if (stage) ignoreErrors(() => rmSync(stage.folder, { recursive: true }));
}

/** Removes the staging folders that killed runs left behind. */
export function removeAbandonedStages(state: StateFolder): void {
  sweep(state.area('tmp'), STAGE_NAME, DAY);
}

/** Moves staged files to where the cleared outputs were. Returns those whose stats vouch for their content. */
export function placeFiles({ files }: Manifest, stage: Stage | undefined, root: string): FileState[] {
  const placed: FileState[] = [];
  const ready = new Set(['.']);
  const makeFolder = (path: string): void => {
    if (ready.has(path)) return;
    makeFolder(posix.dirname(path));
    const location = onDisk(`${root}/${path}`);
    try {
      mkdirSync(location);
    } catch (error) {
      // Never write through a link, because it could lead anywhere.
      if (errorCode(error) !== 'EEXIST' || !lstatSync(location).isDirectory()) throw error;
    }
    ready.add(path);
  };
  // Windows has one kind of link for files and another for folders, and the target may not be in place yet.
  const kindAt = (path: string): 'file' | 'dir' => {
    const content = files.find((file) => file.path === path)?.content;
    const target = linkTargetIn(content ?? FOLDER)?.replaceAll('\\', '/');
    if (target !== undefined) return kindAt(posix.join(posix.dirname(path), target));
    if (content === undefined)
      throw new Error(`it is not known whether ${path}, which a link leads to, is a file or a folder`);
    return content === FOLDER ? 'dir' : 'file';
  };
  for (const [index, file] of files.entries()) {
    const { path, content } = file;
    makeFolder(content === FOLDER ? path : posix.dirname(path));
    if (content === FOLDER) continue;
    const location = onDisk(`${root}/${path}`);
    // The outputs were cleared, so this is another file. On a case-insensitive disk its name may differ in case.
    if (lstatSync(location, { throwIfNoEntry: false })) throw new Error(`${path} is in the way`);
    const target = linkTargetIn(content);
    if (target !== undefined) symlinkSync(onDisk(target), location, ON_WINDOWS ? kindAt(path) : undefined);
    else placed.push(...placeFile(file, index, stage as Stage, root));
  }
  for (const { path, content, mode } of files.toReversed())
    if (content === FOLDER) chmodSync(onDisk(`${root}/${path}`), safeMode(mode, 0o500));
  return placed;
}

/** Returns its state, unless another program could have written to it without changing its stats. */
function placeFile({ path, content }: EntryFile, index: number, stage: Stage, root: string): FileState[] {
  const movedAt = Date.now();
  moveFile(`${stage.folder}/${index}`, `${root}/${path}`);
  const [before, stats] = [stage.written[index], readStats(`${root}/${path}`, false)];
  if (!before || stats?.ino !== before.ino || stats.size !== before.size || stats.mtimeMs !== before.mtimeMs) return [];
  const { mode, size, ctimeMs: changedAt, mtimeMs: modifiedAt, ino: inode } = stats;
  // The move has set the change time, so only the modification time can show a write.
  if (changedWithinTick({ ctimeMs: modifiedAt, mtimeMs: modifiedAt }, movedAt)) return [];
  return [{ path, content, mode, size, changedAt, modifiedAt, inode, isRecent: false }];
}

/** Drops special bits such as setuid, and makes sure that Slipway can still read the file. */
function safeMode(mode: number, needed: number): number {
  return (mode & 0o777) | needed;
}
