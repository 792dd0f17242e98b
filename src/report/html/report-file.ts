import {
  accessSync,
  closeSync,
  constants,
  existsSync,
  mkdirSync,
  openSync,
  readSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { displayPath, foldersUpFrom, SHELL_FOLDER } from '../../support/paths.js';
import { StateFolder } from '../../files/state-folder.js';
import { errorMessage, UserError } from '../../support/errors.js';

/** Every report starts with this, so that Slipway never overwrites another kind of file. */
export const REPORT_START = '<!doctype html>\n<!-- Slipway report -->\n';

/**
 * Returns the path for --report. Throws if it cannot be written, or if that would overwrite another kind of file. The
 * default is in the state folder, which is never an input and never committed.
 */
export function checkReportFile(typed: string, root: string): string {
  const file = typed === '' ? join(new StateFolder(root).path, 'report.html') : resolve(SHELL_FOLDER, typed);
  const problem = /[\\/]$/.test(typed) ? 'it is a folder' : problemWith(file);
  if (problem) throw new UserError(`--report cannot write ${displayPath(file)}: ${problem}. Name another file.`);
  return file;
}

/** Writes the report and returns its path. It checks the path again, because a task may have put a file there. */
export function saveReport(typed: string, root: string, page: string): string {
  const file = checkReportFile(typed, root);
  try {
    if (typed === '') new StateFolder(root).writeAtomically(file, page);
    else {
      mkdirSync(dirname(file), { recursive: true });
      writeFileSync(file, page);
    }
  } catch (error) {
    throw new UserError(`--report cannot write ${displayPath(file)}: ${errorMessage(error)}`);
  }
  return file;
}

function problemWith(file: string): string | undefined {
  try {
    const nearest = foldersUpFrom(file).find((path) => existsSync(path)) ?? file;
    const stats = statSync(nearest);
    if (nearest !== file) {
      if (!stats.isDirectory()) return `${displayPath(nearest)} is not a folder`;
    } else if (stats.isDirectory()) return 'it is a folder';
    else if (!stats.isFile() || (stats.size > 0 && !isReport(file))) return 'it exists, and is not a Slipway report';
    accessSync(nearest, constants.W_OK);
    return undefined;
  } catch (error) {
    return errorMessage(error);
  }
}

function isReport(file: string): boolean {
  const descriptor = openSync(file, 'r');
  const start = Buffer.alloc(REPORT_START.length);
  try {
    readSync(descriptor, start);
  } finally {
    closeSync(descriptor);
  }
  return start.toString() === REPORT_START;
}
