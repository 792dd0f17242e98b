import { readdirSync, realpathSync } from 'node:fs';
import { FileStats, readStats, surelyHasStats } from '../files/stats.js';
import type { Build } from '../graph/build.js';
import { digest } from '../support/digest.js';
import { errorCode, isMissingFile } from '../support/errors.js';

/** The numbers for one path: these flags, and then the fields of `FileStats`. */
export const NUMBERS_PER_PATH = 7;
/** A link at the end of the path is followed. */
export const FOLLOWS = 1;
/** The size and the times count. They do not for a folder that was only passed through. */
export const WITH_TIMES = 2;

/** Something that stats cannot vouch for, so it is asked again. Its subject is a path, or for a function a task's name. */
export type Question = 'realpath' | 'native-realpath' | 'names' | 'inputs' | 'outputs';

export function callsConfig(question: Question): boolean {
  return question === 'inputs' || question === 'outputs';
}

/** All that a run has looked at, in the order in which it did. */
export interface Facts {
  /** Each ends in a zero byte. Thousands of separate strings would keep the garbage collector busy. */
  paths: string;
  numbers: Float64Array;
  /** `after` is the number of paths that had been looked at before it was asked. */
  answers: [after: number, question: Question, subject: string, answer: string][];
  listings: Listing[];
}

/** What one listing of files gave. Each range has the index of a path that it looked at, and that after the last. */
export interface Listing {
  key: string;
  ranges: [start: number, end: number][];
  summary: unknown;
}

const NOTHING = new FileStats(0, 0, 0, 0, 0, 0);

/** Stats for any path. The mode is 0 if nothing is there, and the negative number of the error if there is one. */
export function statsOrError(path: string, follows: boolean): FileStats {
  try {
    return readStats(path, follows) ?? NOTHING;
  } catch (error) {
    return isMissingFile(error) ? NOTHING : new FileStats((error as { errno?: number }).errno ?? NaN, 0, 0, 0, 0, 0);
  }
}

export function matches(numbers: ArrayLike<number>, index: number, stats: FileStats): boolean {
  const at = index * NUMBERS_PER_PATH;
  if (stats.mode !== numbers[at + 1] || stats.ino !== numbers[at + 3] || stats.dev !== numbers[at + 4]) return false;
  if ((numbers[at]! & WITH_TIMES) === 0) return true;
  return stats.size === numbers[at + 2] && stats.mtimeMs === numbers[at + 5] && stats.ctimeMs === numbers[at + 6];
}

export function ask(question: Question, subject: string, tasks?: Build['tasks']): string {
  try {
    if (question === 'realpath') return realpathSync(subject);
    if (question === 'native-realpath') return realpathSync.native(subject);
    if (question === 'names') {
      const entries = readdirSync(subject, { withFileTypes: true, encoding: 'latin1' });
      return answerOf(entries.map((entry) => [entry.name, entry.isDirectory(), entry.isSymbolicLink()].join()).sort());
    }
    return answerOf((tasks?.get(subject)?.options[question] as () => unknown)());
  } catch (error) {
    return `\0${errorCode(error)}`;
  }
}

export function answerOf(list: unknown): string {
  return digest(JSON.stringify(list));
}

/**
 * Goes through the facts in their order, so a task's function is called only if all that came before it still holds.
 * Returns nothing if all of them hold, and otherwise the number of paths that were found unchanged.
 */
export function findDifference(facts: Facts, tasks?: Build['tasks']): number | undefined {
  const place = { index: 0, start: 0 };
  for (const [after, question, subject, answer] of facts.answers)
    if (!holdUpTo(after, facts, place) || ask(question, subject, tasks) !== answer) return place.index;
  return holdUpTo(facts.numbers.length / NUMBERS_PER_PATH, facts, place) ? undefined : place.index;
}

/**
 * Checks the paths from `place` on, and moves it to `end` or to the first that has changed. Its `start` is where its
 * path begins in the text. Most of a run with nothing to do is spent in this loop.
 */
export function holdUpTo(end: number, { paths, numbers }: Facts, place: { index: number; start: number }): boolean {
  while (place.index < end) {
    const at = place.index * NUMBERS_PER_PATH;
    const path = paths.slice(place.start, paths.indexOf('\0', place.start));
    let holds = false;
    try {
      holds = numbers[at] === WITH_TIMES && numbers[at + 1]! > 0 && surelyHasStats(path, numbers, at + 1);
    } catch {
      // The comparison below deals with errors.
    }
    if (!holds && !matches(numbers, place.index, statsOrError(path, (numbers[at]! & FOLLOWS) !== 0))) return false;
    place.index++;
    place.start += path.length + 1;
  }
  return true;
}
