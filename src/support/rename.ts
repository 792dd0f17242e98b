import { renameSync, type PathLike } from 'node:fs';
import { errorCode } from './errors.js';

const IN_USE = /^(EPERM|EACCES|EBUSY)$/;
// These add up to about two seconds.
const PAUSES = [1, 5, 20, 50, 100, 200, 400, 600, 600];

/** Windows refuses a rename while a virus scanner or another run has either file open, so there it is tried again. */
export function renameFile(from: PathLike, to: PathLike): void {
  for (const pause of process.platform === 'win32' ? PAUSES : []) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!IN_USE.test(errorCode(error) ?? '')) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, pause);
    }
  }
  renameSync(from, to);
}
