// The recorder stands in front of all of `node:fs` and `node:child_process`, so it sees what any rule looks at without
// knowing the rule. A call that it has no way to check again ends the recording.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, resolve } from 'node:path';
import { REAL_DISK, useDisk } from '../files/disk.js';
import { StateFolder } from '../files/state-folder.js';
import { changedWithinTick, type FileStats } from '../files/stats.js';
import type { Build } from '../graph/build.js';
import { childProcess } from '../processes/child-process.js';
import { errorCode } from '../support/errors.js';
import { EarlierFacts } from './earlier-facts.js';
import { FactList, shorten } from './fact-list.js';
import { answerOf, ask, statsOrError, type Facts, type Question } from './facts.js';
import { functionsOf, intercept, type Handler } from './intercept.js';

/** These come back for as long as the path's stats are the same. */
const LASTING_ERRORS = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM', 'EINVAL'];
/** These use a file that is open already. */
const ON_DESCRIPTORS = ['readSync', 'writeSync', 'fstatSync', 'closeSync'];

/** Notes all that a run looks at, for as long as it does nothing else. */
export class Recorder {
  /** What has been seen. It becomes a list only if the run has nothing to do. Missing once the recording has ended. */
  #notes?: ((list: FactList) => void)[] = [];
  readonly #startedAt = Date.now();
  readonly #workingFolder = process.cwd();
  readonly #earlier?: EarlierFacts;
  readonly #undo: (() => void)[] = [];
  readonly #stopBeingDisk: () => void;
  /** In a call that is being recorded, whose inner calls add nothing. */
  #isInCall = false;
  /** In a function of the config. It is called again, so what it reads need not be known. */
  #isInFunction = false;

  /**
   * The first `checked` paths of `earlier` were looked at just now. They are trusted until the recording ends.
   * `deviceWithFolderTimes` is the file system on which a folder's times are known to change with its names.
   */
  constructor(
    private readonly build: Pick<Build, 'root' | 'tasks'>,
    earlier: { facts: Facts; checked: number } | undefined,
    private readonly deviceWithFolderTimes: number | undefined,
  ) {
    this.#earlier = earlier && new EarlierFacts(earlier.facts, earlier.checked);
    const end: Handler = (call) => (this.end(), call());
    const handlers = this.#handlers();
    this.#intercept(fs.realpathSync, 'native', this.#realPath('native-realpath'));
    for (const name of functionsOf(fs))
      if (!ON_DESCRIPTORS.includes(name)) this.#intercept(fs, name, handlers[name] ?? end);
    for (const name of functionsOf(fs.promises)) this.#intercept(fs.promises, name, end);
    for (const name of functionsOf(childProcess()))
      this.#intercept(childProcess(), name, (call) =>
        this.#isInFunction && name.endsWith('Sync') ? call() : end(call, []),
      );
    this.#intercept(process, 'kill', end);
    syncBuiltinESMExports();
    for (const { name, options } of new Set(build.tasks.values())) {
      for (const option of functionsOf(options)) {
        if (option === 'inputs' || option === 'outputs') this.#intercept(options, option, this.#patterns(option, name));
        // These two follow the event that ends the recording, and their source text is used.
        else if (option !== 'action' && option !== 'start') this.#intercept(options, option, end);
      }
    }
    this.#stopBeingDisk = useDisk({
      ...REAL_DISK,
      statsOf: (path, follows) => this.#statsOf(path, follows),
      listings: { remember: (key, list) => this.#remember(key, list), recall: (key) => this.#recall(key) },
    });
  }

  /** Returns the facts, unless the recording has ended before or cannot be relied on. */
  finish(): Facts | undefined {
    const notes = this.#notes;
    this.close();
    const list = new FactList(this.#startedAt, this.#workingFolder);
    for (const note of notes ?? []) note(list);
    return notes && list.finish();
  }

  /** After this, the earlier run's listings are still used, but each is checked when it is needed. */
  end(): void {
    if (!this.#notes) return;
    this.#notes = undefined;
    for (const undo of this.#undo) undo();
    syncBuiltinESMExports();
  }

  close(): void {
    this.end();
    this.#stopBeingDisk();
  }

  #handlers(): Record<string, Handler | undefined> {
    const look = (follows: boolean): Handler => this.#reading((path) => this.#noteStats(path, follows));
    const read = this.#reading((path, options) => {
      const flag = typeof options === 'object' ? (options as { flag?: unknown } | null)?.flag : undefined;
      const stats = this.#noteStats(path, true);
      // A pipe or a device may give something else each time.
      if ((flag ?? 'r') !== 'r' || (stats.mode > 0 && !stats.isFile() && !stats.isDirectory())) this.end();
    });
    const state = new StateFolder(this.build.root);
    const derived = [state.area('tasks'), state.area('snapshots')].map((folder) => resolve(folder));
    const isDerived = (path: unknown): path is string =>
      typeof path === 'string' && derived.includes(resolve(dirname(path)));
    return {
      ...{ lstatSync: look(false), readlinkSync: look(false), statSync: look(true), existsSync: look(true) },
      readFileSync: (call, args) =>
        typeof args[0] === 'number' && args[0] > 2 ? this.#inCall(call) : read(call, args),
      openSync: (call, [path, flag = 'r']) => (flag === 'r' ? read(call, [path]) : (this.end(), call())),
      readdirSync: this.#reading((path, options) => this.#noteNames(path, options)),
      realpathSync: this.#realPath('realpath'),
      // An up-to-date task's record is written again if its files have new times.
      writeFileSync: (call, [path]) => (isDerived(path) ? this.#inCall(call, []) : (this.end(), call())),
      renameSync: (call, [from, to]) => {
        if (!isDerived(from) || !isDerived(to)) return (this.end(), call());
        const [draft, , stats] = this.#inCall(
          () => [statsOrError(from, true), call(), statsOrError(to, true)] as const,
          [],
        );
        if (stats.ino === draft.ino && stats.mtimeMs === draft.mtimeMs)
          this.#notes?.push((list) => list.replaceStats(to, stats));
        else this.end();
      },
    };
  }

  /** The fact is noted before the read. If the file changes in between, the fact no longer holds. */
  #reading(note: (path: string, options: unknown) => void): Handler {
    return (call, [path, options]) => {
      if (typeof path !== 'string' && !this.#isInFunction) this.end();
      else if (!this.#isInFunction) this.#inCall(() => note(path as string, options));
      return this.#inCall(call);
    };
  }

  #realPath(question: Question): Handler {
    return this.#reading((path) => this.#noteAnswer(question, path));
  }

  #patterns(question: Question, task: string): Handler {
    return (call) => {
      if (this.#isInFunction) return call();
      this.#isInFunction = true;
      try {
        const patterns = call();
        if (Array.isArray(patterns)) this.#noteAnswer(question, task, answerOf(patterns));
        else this.end();
        return patterns;
      } catch (error) {
        this.end();
        throw error;
      } finally {
        this.#isInFunction = false;
      }
    };
  }

  #statsOf(path: string, follows: boolean): FileStats | undefined {
    if (!this.#notes) return REAL_DISK.statsOf(path, follows);
    const stats =
      this.#earlier?.checkedFile(shorten(path, this.#workingFolder)) ?? this.#inCall(() => statsOrError(path, follows));
    if (!this.#isInFunction) this.#noteStats(path, follows, stats);
    // Asking again throws the error.
    return stats.mode > 0 ? stats : stats.mode === 0 ? undefined : REAL_DISK.statsOf(path, follows);
  }

  #remember<Summary>(key: string, work: () => Summary): Summary {
    this.#notes?.push((list) => list.startListing());
    const summary = work();
    this.#notes?.push((list) => list.endListing(key, summary));
    return summary;
  }

  #recall(key: string): unknown {
    const earlier = this.#earlier;
    const listing = earlier && this.#inCall(() => earlier.unchangedListing(key, this.#notes !== undefined));
    if (!listing) return undefined;
    return this.#remember(key, () => {
      this.#notes?.push((list) => earlier.forEachIn(listing, list.addStats.bind(list)));
      return listing.summary;
    });
  }

  #noteStats(path: string, follows: boolean, stats = statsOrError(path, follows), withTimes?: boolean): FileStats {
    this.#notes?.push((list) => list.addStats(path, follows, stats, withTimes));
    return stats;
  }

  #noteAnswer(question: Question, subject: string, answer = ask(question, subject, this.build.tasks)): void {
    this.#notes?.push((list) => list.addAnswer(question, subject, answer));
  }

  #noteNames(folder: string, options: unknown): void {
    if ((options as { recursive?: boolean } | null | undefined)?.recursive) return this.end();
    const stats = statsOrError(folder, true);
    const timesVouch = stats.dev === this.deviceWithFolderTimes && !changedWithinTick(stats, this.#startedAt);
    if (timesVouch || !stats.isDirectory()) this.#noteStats(folder, true, stats, true);
    else this.#noteAnswer('names', folder);
  }

  #inCall<Result>(call: () => Result, lastingErrors = LASTING_ERRORS): Result {
    const wasInCall = this.#isInCall;
    this.#isInCall = true;
    try {
      return call();
    } catch (error) {
      if (!lastingErrors.includes(errorCode(error) ?? '')) this.end();
      throw error;
    } finally {
      this.#isInCall = wasInCall;
    }
  }

  #intercept(owner: object, name: string, handler: Handler): void {
    this.#undo.push(
      intercept(owner, name, (call, args) => (this.#notes && !this.#isInCall ? handler(call, args) : call())),
    );
  }
}
