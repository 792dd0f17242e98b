import { changedWithinTick, type FileStats } from '../files/stats.js';
import { FOLLOWS, matches, NUMBERS_PER_PATH, WITH_TIMES, type Facts, type Question } from './facts.js';

/** The stats of these say nothing about what is read from them. */
const VIRTUAL_FILE = /^\/(proc|sys)\//;

/** Collects facts. Each is kept once, at the place where it was first looked at. */
export class FactList {
  /** False once a fact has changed during the run, or could change without showing it. */
  isReliable = true;
  readonly #startedAt = Date.now();
  readonly #here = `${process.cwd()}/`;
  readonly #paths: string[] = [];
  readonly #numbers: number[] = [];
  /** For each combination of flags, the index of each path. */
  readonly #indexes = Array.from({ length: 4 }, () => new Map<string, number>());
  readonly #answers = new Map<string, Facts['answers'][number]>();

  isRecent(stats: FileStats): boolean {
    return changedWithinTick(stats, this.#startedAt);
  }

  /** The system looks up each part of a path, so one from the working folder is faster to check. */
  shorten(path: string): string {
    const rest = path.startsWith(this.#here) && path.slice(this.#here.length);
    return rest && !rest.startsWith('/') ? rest : path;
  }

  addStats(given: string, follows: boolean, stats: FileStats, withTimes = !stats.isDirectory()): void {
    const path = this.shorten(given);
    // A file that is hashed has been listed before, and is known not to be a link.
    const listed = follows && stats.isFile() ? this.#indexes[WITH_TIMES]!.get(path) : undefined;
    if (listed !== undefined && matches(this.#numbers, listed, stats)) return;
    const flags = (follows ? FOLLOWS : 0) | (withTimes ? WITH_TIMES : 0);
    const index = this.#indexes[flags]!.get(path);
    if (index !== undefined) return void (this.isReliable &&= matches(this.#numbers, index, stats));
    if (Number.isNaN(stats.mode) || (withTimes && this.isRecent(stats))) this.isReliable = false;
    this.#put(this.#paths.length, path, flags, stats);
  }

  /** For a file of derived state that this run has replaced. Nothing edits those in place, so it may be recent. */
  replaceStats(given: string, stats: FileStats): void {
    const path = this.shorten(given);
    const flags = FOLLOWS | WITH_TIMES;
    if (stats.ctimeMs % 1000 === 0) this.isReliable = false;
    this.#put(this.#indexes[flags]!.get(path) ?? this.#paths.length, path, flags, stats);
  }

  addAnswer(question: Question, subject: string, answer: string): void {
    const known = this.#answers.get(`${question} ${subject}`);
    if (known) this.isReliable &&= known[3] === answer;
    else this.#answers.set(`${question} ${subject}`, [this.#paths.length, question, subject, answer]);
  }

  /** Returns nothing if a later run could not rely on them. */
  finish(): Facts | undefined {
    const canBeStored = (path: string): boolean => path.isWellFormed() && !VIRTUAL_FILE.test(path);
    if (!this.isReliable || !this.#paths.every(canBeStored)) return undefined;
    const paths = [...this.#paths, ''].join('\0');
    return { paths, numbers: new Float64Array(this.#numbers), answers: [...this.#answers.values()] };
  }

  #put(index: number, path: string, flags: number, stats: FileStats): void {
    const numbers = this.#numbers;
    const at = index * NUMBERS_PER_PATH;
    this.#indexes[flags]!.set(path, index);
    this.#paths[index] = path;
    numbers[at] = flags;
    numbers[at + 1] = stats.mode;
    numbers[at + 2] = stats.size;
    numbers[at + 3] = stats.ino;
    numbers[at + 4] = stats.dev;
    numbers[at + 5] = stats.mtimeMs;
    numbers[at + 6] = stats.ctimeMs;
  }
}
