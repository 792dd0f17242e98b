import { changedWithinTick, type FileStats } from '../files/stats.js';
import { reach } from '../support/traverse.js';
import {
  callsConfig,
  FOLLOWS,
  matches,
  NUMBERS_PER_PATH,
  WITH_TIMES,
  type Facts,
  type Listing,
  type Question,
} from './facts.js';

/** The stats of these say nothing about what is read from them. */
const VIRTUAL_FILE = /^\/(proc|sys)\//;

/** The system looks up each part of a path, so one from the working folder is faster to check. */
export function shorten(path: string, workingFolder: string): string {
  const end = workingFolder.length;
  const isBelow = path[end] === '/' && path.length > end + 1 && path[end + 1] !== '/' && path.startsWith(workingFolder);
  return isBelow ? path.slice(end + 1) : path;
}

/** Collects facts. Each is kept where it was first looked at, and again after each function of the config. */
export class FactList {
  /** False once a fact has changed during the run, or could change without showing it. Listings stay reliable. */
  isReliable = true;
  readonly #paths: string[] = [];
  readonly #numbers: number[] = [];
  /** For each combination of flags, the index of each path. */
  readonly #indexes = Array.from({ length: 4 }, () => new Map<string, number>());
  /** For a path that is in the list several times, the index of the time before. */
  readonly #earlierIndexes = new Map<number, number>();
  readonly #answers = new Map<string, Facts['answers'][number]>();
  readonly #listings = new Map<string, Listing>();
  /** The facts of the listing that is being added. */
  #ranges?: Listing['ranges'];
  /** A function of the config may write to any file, so the facts from before its call do not stand for later looks. */
  #firstCurrent = 0;

  constructor(
    private readonly startedAt: number,
    private readonly workingFolder: string,
  ) {}

  addStats(given: string, follows: boolean, stats: FileStats, withTimes = !stats.isDirectory()): void {
    const path = shorten(given, this.workingFolder);
    const flags = (follows ? FOLLOWS : 0) | (withTimes ? WITH_TIMES : 0);
    // A file that is hashed has been listed before, and is known not to be a link.
    const listed = follows && stats.isFile() ? this.#currentIndexOf(path, WITH_TIMES) : undefined;
    let index =
      listed !== undefined && matches(this.#numbers, listed, stats) ? listed : this.#currentIndexOf(path, flags);
    if (index !== undefined && !matches(this.#numbers, index, stats)) [this.isReliable, index] = [false, undefined];
    if (index === undefined) {
      const canChangeUnseen = VIRTUAL_FILE.test(path) || (withTimes && changedWithinTick(stats, this.startedAt));
      if (canChangeUnseen || Number.isNaN(stats.mode) || !path.isWellFormed() || path.includes('\0')) {
        [this.isReliable, this.#ranges] = [false, undefined];
        return;
      }
      const earlier = this.#indexes[flags]!.get(path);
      if (earlier !== undefined) this.#earlierIndexes.set(this.#paths.length, earlier);
      this.#put((index = this.#paths.length), path, flags, stats);
    }
    const last = this.#ranges?.at(-1);
    if (last?.[1] === index) last[1]++;
    else this.#ranges?.push([index, index + 1]);
  }

  /** For a file of derived state that this run has replaced. Nothing edits those in place, so it may be recent. */
  replaceStats(given: string, stats: FileStats): void {
    const path = shorten(given, this.workingFolder);
    const flags = FOLLOWS | WITH_TIMES;
    if (stats.ctimeMs % 1000 === 0) this.isReliable = false;
    const indexes = reach([this.#indexes[flags]!.get(path) ?? this.#paths.length], (index) =>
      [this.#earlierIndexes.get(index) ?? []].flat(),
    );
    for (const index of [...indexes].reverse()) this.#put(index, path, flags, stats);
  }

  addAnswer(question: Question, subject: string, answer: string): void {
    const known = this.#answers.get(`${question} ${subject}`);
    if (known) this.isReliable &&= known[3] === answer;
    else this.#answers.set(`${question} ${subject}`, [this.#paths.length, question, subject, answer]);
    if (!known && callsConfig(question)) this.#firstCurrent = this.#paths.length;
    // Only stats can vouch for a listing.
    this.#ranges = undefined;
  }

  startListing(): void {
    this.#ranges = [];
  }

  endListing(key: string, summary: unknown): void {
    if (this.#ranges && summary) this.#listings.set(key, { key, ranges: this.#ranges, summary });
    this.#ranges = undefined;
  }

  get facts(): Facts {
    return {
      paths: [...this.#paths, ''].join('\0'),
      numbers: new Float64Array(this.#numbers),
      answers: [...this.#answers.values()],
      listings: [...this.#listings.values()],
    };
  }

  #currentIndexOf(path: string, flags: number): number | undefined {
    const index = this.#indexes[flags]!.get(path);
    return index !== undefined && index >= this.#firstCurrent ? index : undefined;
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
