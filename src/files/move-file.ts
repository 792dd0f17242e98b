import { copyFileSync, lstatSync, readlinkSync, symlinkSync, unlinkSync } from 'node:fs';
import { errorCode } from '../support/errors.js';
import { onDisk } from '../support/disk-path.js';
import { renameFile } from '../support/rename.js';

/** Moves a file or a link, to another file system too. */
export function moveFile(from: string, to: string): void {
  const [source, destination] = [onDisk(from), onDisk(to)];
  try {
    renameFile(source, destination);
  } catch (error) {
    if (errorCode(error) !== 'EXDEV') throw error;
    if (lstatSync(source).isSymbolicLink()) symlinkSync(readlinkSync(source, 'buffer'), destination);
    else copyFileSync(source, destination);
    unlinkSync(source);
  }
}
