import { closeSync, openSync } from 'node:fs';
import { LogReader } from '../logs/log-reader.js';
import type { TaskLog } from '../logs/task-log.js';
import { errorMessage } from '../support/errors.js';

const INTERVAL = 10;

/** Passes on what a detached service appends to its log file from now on. Returns a function that ends this. */
export function followLogFile(log: TaskLog): () => void {
  log.leaveFileAlone();
  let descriptor: number;
  try {
    descriptor = openSync(log.file, 'r');
  } catch (error) {
    void log.write(`warning: its output cannot be shown or checked: ${errorMessage(error)}\n`);
    return () => {};
  }
  const reader = new LogReader(descriptor, 'end');
  const catchUp = (): void => {
    for (const piece of reader.read()) void log.write(piece, reader);
  };
  let timer: NodeJS.Timeout | undefined = setInterval(catchUp, INTERVAL).unref();
  return () => {
    if (!timer) return;
    clearInterval(timer);
    timer = undefined;
    catchUp();
    log.flush();
    closeSync(descriptor);
  };
}
