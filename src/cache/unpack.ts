import { chmodSync, fchmodSync, lstatSync, mkdirSync, mkdtempSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { onDisk } from '../support/disk-path.js';
import { moveFile } from '../files/move-file.js';
import { withOpenFile } from '../files/read-chunks.js';
import type { StateFolder } from '../files/state-folder.js';
import { FOLDER } from '../files/snapshot.js';
import { ignoreErrors, errorCode } from '../support/errors.js';
import { readFiles } from './entry.js';
import { hasBytes, linkTargetIn, type Manifest } from './manifest.js';
import { DAY, sweep } from '../files/sweep.js';

const ON_WINDOWS = process.platform === 'win32';
const STAGE_NAME = /^restore-\w{6}$/;

/** Checks each file and copies it, named by its index, to a new folder in `.slipway/`. Returns that folder. */
export async function stageFiles(
  descriptor: number,
  manifest: Manifest,
  state: StateFolder,
  signal: AbortSignal,
): Promise<string | undefined> {
  if (!manifest.files.some(({ content }) => hasBytes(content))) return undefined;
  const prefix = `${state.area('tmp')}/restore-`;
  const stage = state.creating(prefix, () => mkdtempSync(prefix));
  try {
    await readFiles(descriptor, manifest, (index, read) =>
      withOpenFile(`${stage}/${index}`, 'wx', async (copy) => {
        await read((chunk) => {
          signal.throwIfAborted();
          writeFileSync(copy, chunk);
        });
        fchmodSync(copy, safeMode(manifest.files[index]?.mode ?? 0, 0o400));
      }),
    );
    return stage;
  } catch (error) {
    removeStage(stage);
    throw error;
  }
}

export function removeStage(stage: string | undefined): void {
  if (stage) ignoreErrors(() => rmSync(stage, { recursive: true }));
}

/** Removes the staging folders that killed runs left behind. */
export function removeAbandonedStages(state: StateFolder): void {
  sweep(state.area('tmp'), STAGE_NAME, DAY);
}

/** Moves staged files to where the cleared outputs were. */
export function placeFiles({ files }: Manifest, stage: string | undefined, root: string): void {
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
  for (const [index, { path, content }] of files.entries()) {
    makeFolder(content === FOLDER ? path : posix.dirname(path));
    if (content === FOLDER) continue;
    const location = onDisk(`${root}/${path}`);
    // The outputs were cleared, so this is another file. On a case-insensitive disk its name may differ in case.
    if (lstatSync(location, { throwIfNoEntry: false })) throw new Error(`${path} is in the way`);
    const target = linkTargetIn(content);
    if (target !== undefined) symlinkSync(onDisk(target), location, ON_WINDOWS ? kindAt(path) : undefined);
    else moveFile(`${stage}/${index}`, `${root}/${path}`);
  }
  for (const { path, content, mode } of files.toReversed())
    if (content === FOLDER) chmodSync(onDisk(`${root}/${path}`), safeMode(mode, 0o500));
}

/** Drops special bits such as setuid, and makes sure that Slipway can still read the file. */
function safeMode(mode: number, needed: number): number {
  return (mode & 0o777) | needed;
}
