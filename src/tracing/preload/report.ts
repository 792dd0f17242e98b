import fs from 'node:fs';
import { delimiter } from 'node:path';
import { ignoreErrors } from '../../support/errors.js';
import { REPORTS_VARIABLE, type Report } from '../protocol.js';

// A test may replace any of these later.
const { closeSync, constants, fstatSync, openSync, unlinkSync, writeSync } = fs;
const { stringify } = JSON;
const { byteLength } = Buffer as { byteLength: (text: string) => number };

export const reportFiles = process.env[REPORTS_VARIABLE]?.split(delimiter) ?? [];

const descriptors = new Map<string, number>();
const reported = new Set<string>();
let count = 0;

/** Returns false if there is nobody to report to, as in a process that a daemon starts after its task has ended. */
export function openReports(): boolean {
  for (const file of reportFiles) {
    ignoreErrors(() => descriptors.set(file, openSync(file, constants.O_WRONLY | constants.O_APPEND)));
  }
  return descriptors.size > 0;
}

/** Writes at once, so that nothing is lost if the process is killed. */
export function report(...entry: Report): void {
  write(stringify(entry));
}

export function reportOnce(...entry: Report): void {
  if (descriptors.size === 0) return;
  const line = stringify(entry);
  if (reported.has(line)) return;
  reported.add(line);
  write(line);
}

function write(line: string): void {
  const checksForEnd = ++count % 1024 === 0;
  for (const [file, descriptor] of descriptors) {
    if (ignoreErrors(() => writeSync(descriptor, `${line}\n`)) !== byteLength(line) + 1) {
      // The disk may be full. A missing file tells Slipway that the trace is incomplete.
      ignoreErrors(() => unlinkSync(file));
      descriptors.delete(file);
    } else if (checksForEnd && ignoreErrors(() => fstatSync(descriptor).nlink) === 0) {
      ignoreErrors(() => closeSync(descriptor));
      descriptors.delete(file);
    }
  }
}
