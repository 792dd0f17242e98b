import { REAL_DISK, useDisk } from '../files/disk.js';
import { StateFolder } from '../files/state-folder.js';
import { changedWithinTick, type FileStats } from '../files/stats.js';
import type { Build } from '../graph/build.js';
import { CallHooks, type CallListener } from './call-hooks.js';
import { EarlierFacts } from './earlier-facts.js';
import { FactList, shorten } from './fact-list.js';
import { ask, callsConfig, NUMBERS_PER_PATH, statsOrError, type Facts, type Question } from './facts.js';

/** A run that did work stores its listings only if that would have saved it from walking this many paths. */
const LEAST_GAIN = { paths: 200, shareOfStored: 0.2 };
/** A note takes several times the memory of an entry in the list, so a long walk does not keep them. */
const MOST_NOTED_PATHS = 2000;

export interface RecorderOptions {
  /** With `false`, it notes only the listings of tasks' inputs. */
  seesAllCalls: boolean;
  /** The first `checked` paths were looked at just now. They are trusted until the run does something. */
  earlier?: { facts: Facts; checked: number };
}

/** Notes all that a run looks at, for as long as it does nothing else. After that, it notes only listings. */
export class Recorder implements CallListener {
  /** Adding these to the list is put off, because most runs that do work never store it. */
  readonly #notes: ((list: FactList) => void)[] = [];
  readonly #startedAt = Date.now();
  readonly #workingFolder = process.cwd();
  readonly #list = new FactList(this.#startedAt, this.#workingFolder);
  readonly #deviceWithFolderTimes?: number;
  readonly #earlier?: EarlierFacts;
  readonly #hooks?: CallHooks;
  readonly #stopBeingDisk: () => void;
  readonly #timesListed = new Map<string, number>();
  #isInListing = false;
  #hasCalledConfig = false;
  #pathsWalked = 0;
  #pathsToGain: number;

  constructor(build: Pick<Build, 'root' | 'tasks'>, { seesAllCalls, earlier }: RecorderOptions) {
    const stored = (earlier?.facts.numbers.length ?? 0) / NUMBERS_PER_PATH;
    this.#pathsToGain = Math.max(LEAST_GAIN.paths, stored * LEAST_GAIN.shareOfStored);
    this.#deviceWithFolderTimes = new StateFolder(build.root).findDeviceWithFolderTimes();
    this.#earlier = earlier && new EarlierFacts(earlier.facts, earlier.checked);
    this.#hooks = seesAllCalls ? new CallHooks(build, this) : undefined;
    this.#stopBeingDisk = useDisk({
      statsOf: (path, follows) => this.#statsOf(path, follows),
      namesIn: (folder) => {
        if (this.#isInListing && !this.#seesAll) this.noteNames(folder);
        return REAL_DISK.namesIn(folder);
      },
      listings: {
        remember: (key, list) => this.#remember(key, list),
        recall: (key) => this.#recall(key),
        countMiss: (key, paths) => {
          // A task that runs lists its inputs again afterwards. If it ran after an edit, more edits are likely.
          if (!earlier || this.#timesListed.get(key) === 1) this.#pathsToGain -= paths;
        },
      },
    });
  }

  /** Call this when the run starts to do work. */
  end(): void {
    this.#hooks?.end();
  }

  close(): void {
    this.end();
    this.#stopBeingDisk();
  }

  /** Returns nothing if there is too little to store. Unless `isComplete`, only the listings can be relied on. */
  finish(): { facts: Facts; isComplete: boolean } | undefined {
    const sawAll = this.#seesAll;
    this.close();
    if (!sawAll && this.#pathsToGain > 0) return undefined;
    const list = this.#addNotesToList();
    const isComplete = sawAll && list.isReliable;
    return isComplete || this.#pathsToGain <= 0 ? { facts: list.facts, isComplete } : undefined;
  }

  noteStats(path: string, follows: boolean, stats = statsOrError(path, follows), withTimes?: boolean): FileStats {
    this.#notes.push((list) => list.addStats(path, follows, stats, withTimes));
    if (this.#isInListing && ++this.#pathsWalked % MOST_NOTED_PATHS === 0) this.#addNotesToList();
    return stats;
  }

  noteNames(folder: string): void {
    const stats = statsOrError(folder, true);
    const timesVouch = stats.dev === this.#deviceWithFolderTimes && !changedWithinTick(stats, this.#startedAt);
    if (timesVouch || !stats.isDirectory()) this.noteStats(folder, true, stats, true);
    // Without the hooks, the answer only keeps the listing from being stored.
    else this.noteAnswer('names', folder, this.#seesAll ? ask('names', folder) : '');
  }

  noteAnswer(question: Question, subject: string, answer: string): void {
    this.#hasCalledConfig ||= callsConfig(question);
    this.#notes.push((list) => list.addAnswer(question, subject, answer));
  }

  noteReplaced(path: string, stats: FileStats): void {
    this.#notes.push((list) => list.replaceStats(path, stats));
  }

  get #seesAll(): boolean {
    return this.#hooks?.areActive === true;
  }

  get #trustsCheck(): boolean {
    return this.#seesAll && !this.#hasCalledConfig;
  }

  #addNotesToList(): FactList {
    for (const add of this.#notes.splice(0)) add(this.#list);
    return this.#list;
  }

  #bypass<Result>(call: () => Result): Result {
    return this.#hooks ? this.#hooks.bypass(call) : call();
  }

  #statsOf(path: string, follows: boolean): FileStats | undefined {
    if (!this.#seesAll && !this.#isInListing) return REAL_DISK.statsOf(path, follows);
    const checked = this.#trustsCheck ? this.#earlier?.checkedFile(shorten(path, this.#workingFolder)) : undefined;
    const stats = checked ?? this.#bypass(() => statsOrError(path, follows));
    if (!this.#hooks?.isInFunction) this.noteStats(path, follows, stats);
    // Asking again throws the error.
    return stats.mode > 0 ? stats : stats.mode === 0 ? undefined : REAL_DISK.statsOf(path, follows);
  }

  #remember<Summary>(key: string, work: () => Summary): Summary {
    let summary: Summary | undefined;
    this.#timesListed.set(key, (this.#timesListed.get(key) ?? 0) + 1);
    this.#notes.push((list) => list.startListing());
    this.#isInListing = true;
    try {
      return (summary = work());
    } finally {
      this.#isInListing = false;
      this.#notes.push((list) => list.endListing(key, summary));
    }
  }

  #recall(key: string): unknown {
    const earlier = this.#earlier;
    const listing = earlier && this.#bypass(() => earlier.unchangedListing(key, this.#trustsCheck));
    if (!listing) return undefined;
    return this.#remember(key, () => {
      this.#notes.push((list) => earlier.forEachIn(listing, list.addStats.bind(list)));
      return listing.summary;
    });
  }
}
