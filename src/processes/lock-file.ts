import { linkSync, readFileSync, readlinkSync, symlinkSync, unlinkSync, writeFileSync } from 'node:fs';
import type { StateFolder } from '../files/state-folder.js';
import { DAY, sweep } from '../files/sweep.js';
import { digest } from '../support/digest.js';
import { errorCode, ignoreErrors, isMissingFile } from '../support/errors.js';

/** The files that this process has written for its locks to link to. */
const holderFiles = new Set<string>();

/**
 * Creates `file` together with its content, atomically, and throws EEXIST if it is there already. A hard link is
 * preferred, because tools that walk the project, such as `node --test`, fail on a symlink that leads nowhere.
 */
export function createLockFile(state: StateFolder, file: string, text: string): void {
  try {
    return linkToHolderFile(state, file, text);
  } catch (error) {
    // Some file systems have no hard links, and a full disk may still have room for a short symlink.
    if (errorCode(error) === 'EEXIST') throw error;
  }
  state.creating(file, () => createWithoutHardLink(file, text));
}

export function readLockFile(file: string): string | undefined {
  return ignoreErrors(() => readFileSync(file, 'utf8')) ?? ignoreErrors(() => readlinkSync(file));
}

function linkToHolderFile(state: StateFolder, file: string, text: string): void {
  const holderFile = state.fileFor('locks', digest(text).slice(0, 16), '.holder');
  try {
    return linkSync(holderFile, file);
  } catch (error) {
    if (!isMissingFile(error)) throw error;
  }
  // A run that was killed leaves its file behind. One that is still running writes it again.
  sweep(state.area('locks'), /\.holder$/, DAY);
  state.writeAtomically(holderFile, text);
  if (holderFiles.size === 0) process.once('exit', removeHolderFiles);
  holderFiles.add(holderFile);
  linkSync(holderFile, file);
}

function removeHolderFiles(): void {
  for (const file of holderFiles) ignoreErrors(() => unlinkSync(file));
}

function createWithoutHardLink(file: string, text: string): void {
  try {
    // On Windows, few users may create a symlink.
    if (process.platform !== 'win32') return symlinkSync(text, file);
  } catch (error) {
    // Some file systems have no symlinks.
    if (!/^(EPERM|ENOTSUP|ENOSYS)$/.test(errorCode(error) ?? '')) throw error;
  }
  writeFileSync(file, text, { flag: 'wx' });
}
