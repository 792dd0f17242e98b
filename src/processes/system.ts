import { errorCode } from '../support/errors.js';
import { linux } from './linux.js';
import { macos } from './macos.js';
import type { Platform, ProcessId } from './platform.js';
import { openWindows } from './windows.js';

/** It is set only on Windows. */
export const windows = process.platform === 'win32' ? openWindows() : undefined;

export const system: Platform = windows ?? (process.platform === 'linux' ? linux : macos);

export function isSameProcess(entry: ProcessId, id: ProcessId): boolean {
  if (entry.pid !== id.pid) return false;
  return system.isSame?.(entry, id) ?? Math.abs(entry.startTime - id.startTime) <= system.startTimeSlack;
}

/** Asks the kernel whether a process exists, or a process group if `target` is negative. It needs no listing. */
export function exists(target: number): boolean {
  try {
    return process.kill(target, 0);
  } catch (error) {
    return errorCode(error) !== 'ESRCH';
  }
}

/** Those of `ids` that are not known to have ended. One that is missing from the listing may still be running. */
export function stillAlive<Id extends ProcessId>(ids: readonly Id[]): Id[] {
  const existing = ids.filter(({ pid }) => exists(pid));
  const listed = existing.length === 0 ? [] : system.list(existing.map(({ pid }) => pid));
  return existing.filter((id) => {
    const entry = listed.find(({ pid }) => pid === id.pid);
    return entry ? !entry.ended && (id.startTime === 0 || isSameProcess(entry, id)) : exists(id.pid);
  });
}

/** Whether ids from `epoch` are known to have lost their meaning. */
export function isPastEpoch(epoch: string): boolean {
  return epoch !== '' && system.epoch() !== '' && epoch !== system.epoch();
}
