import { closeSync, fstatSync, openSync, readSync, statSync } from 'node:fs';
import type { StateFolder } from '../files/state-folder.js';
import { errorMessage, isMissingFile } from '../support/errors.js';
import { withoutRedraws } from './redraws.js';
import { secrets } from './secrets.js';

const MAX_BYTES = 2 ** 20;

/** Returns the end of what a task printed when it last ran, in whole lines and with secrets masked. */
export function readLogEnd(state: StateFolder, taskName: string, maxBytes = MAX_BYTES): string {
  const file = state.fileFor('logs', taskName, '.log');
  try {
    return statSync(file, { throwIfNoEntry: false }) ? readEnd(file, maxBytes) : '';
  } catch (error) {
    return isMissingFile(error) ? '' : `(the log could not be read: ${errorMessage(error)})\n`;
  }
}

function readEnd(file: string, maxBytes: number): string {
  const descriptor = openSync(file, 'r');
  try {
    const { size } = fstatSync(descriptor);
    const buffer = Buffer.alloc(Math.min(size, maxBytes));
    const text = buffer.toString('utf8', 0, readSync(descriptor, buffer, 0, buffer.length, size - buffer.length));
    const lines = size > maxBytes ? `(earlier output was not kept)\n${text.slice(text.indexOf('\n') + 1)}` : text;
    // A detached service writes its own log, which is not masked and may end in the middle of a line.
    return secrets.mask(withoutRedraws(lines === '' || lines.endsWith('\n') ? lines : `${lines}\n`));
  } finally {
    closeSync(descriptor);
  }
}
