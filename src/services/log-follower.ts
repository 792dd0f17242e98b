import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import type { TaskLog } from '../logs/task-log.js';
import { ignoreErrors } from '../support/errors.js';

const INTERVAL = 10;
const CHUNK_BYTES = 2 ** 18;

/** Passes on what a detached service appends to its log file from now on. Returns a function that ends this. */
export function followLogFile(log: TaskLog): () => void {
  log.leaveFileAlone();
  let descriptor = ignoreErrors(() => openSync(log.file, 'r'));
  let position = descriptor === undefined ? 0 : fstatSync(descriptor).size;
  const buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  const catchUp = (): void => {
    if (descriptor === undefined) return;
    for (const { size } = fstatSync(descriptor); position < size;) {
      const length = readSync(descriptor, buffer, 0, CHUNK_BYTES, position);
      if (length === 0) return;
      position += length;
      void log.write(buffer.subarray(0, length), buffer);
    }
  };
  const timer = setInterval(catchUp, INTERVAL).unref();
  return () => {
    clearInterval(timer);
    catchUp();
    log.flush();
    if (descriptor !== undefined) closeSync(descriptor);
    descriptor = undefined;
  };
}
