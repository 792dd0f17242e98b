// The recorder stands in front of all of `node:fs` and `node:child_process`, so it sees what any rule looks at without
// knowing the rule. A call that it has no way to check again ends the recording.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, resolve } from 'node:path';
import { REAL_DISK, useDisk } from '../files/disk.js';
import { StateFolder } from '../files/state-folder.js';
import type { FileStats } from '../files/stats.js';
import type { Build } from '../graph/build.js';
import { childProcess } from '../processes/child-process.js';
import { errorCode } from '../support/errors.js';
import { FactList } from './fact-list.js';
import { answerOf, ask, statsOrError, type Facts, type Question } from './facts.js';

type Call = () => unknown;
type Handler = (call: Call, args: unknown[]) => unknown;
type Functions = Record<string, unknown>;

/** These come back for as long as the path's stats are the same. */
const LASTING_ERRORS = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM', 'EINVAL'];
/** These use a file that is open already. */
const ON_DESCRIPTORS = ['readSync', 'writeSync', 'fstatSync', 'closeSync'];

/** Notes all that a run looks at, for as long as it does nothing else. */
export class Recorder {
  #list? = new FactList();
  readonly #undo: (() => void)[] = [];
  /** In a call that is being recorded, whose inner calls add nothing. */
  #isInCall = false;
  /** In a function of the config. It is called again, so what it reads need not be known. */
  #isInFunction = false;

  /**
   * `checked` has the stats of files that were looked at just now. They are used until the recording ends.
   * `deviceWithFolderTimes` is the file system on which a folder's times are known to change with its names.
   */
  constructor(
    private readonly build: Pick<Build, 'root' | 'tasks'>,
    private readonly checked: ReadonlyMap<string, FileStats>,
    private readonly deviceWithFolderTimes: number | undefined,
  ) {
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
      for (const option of ['inputs', 'outputs'] as const)
        if (typeof options[option] === 'function') this.#intercept(options, option, this.#patterns(option, name));
    }
    this.#undo.push(useDisk({ ...REAL_DISK, statsOf: (path, follows) => this.#statsOf(path, follows) }));
  }

  /** Returns the facts, unless the recording has ended before or cannot be relied on. */
  finish(): Facts | undefined {
    const facts = this.#list?.finish();
    this.end();
    return facts;
  }

  end(): void {
    if (!this.#list) return;
    this.#list = undefined;
    for (const undo of this.#undo) undo();
    syncBuiltinESMExports();
  }

  #handlers(): Record<string, Handler | undefined> {
    const look = (follows: boolean): Handler => this.#reading((path) => this.#note(path, follows));
    const read = this.#reading((path, options) => {
      const flag = typeof options === 'object' ? (options as { flag?: unknown } | null)?.flag : undefined;
      const stats = this.#note(path, true);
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
        if (stats.ino === draft.ino && stats.mtimeMs === draft.mtimeMs) this.#list?.replaceStats(to, stats);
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
    return this.#reading((path) => this.#list?.addAnswer(question, path, ask(question, path, this.build.tasks)));
  }

  #patterns(question: Question, task: string): Handler {
    return (call) => {
      if (this.#isInFunction) return call();
      this.#isInFunction = true;
      try {
        const patterns = call();
        if (Array.isArray(patterns)) this.#list?.addAnswer(question, task, answerOf(patterns));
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
    const stats =
      (this.#list && this.checked.get(this.#list.shorten(path))) ?? this.#inCall(() => statsOrError(path, follows));
    if (!this.#isInFunction) this.#list?.addStats(path, follows, stats);
    // Asking again throws the error.
    return stats.mode > 0 ? stats : stats.mode === 0 ? undefined : REAL_DISK.statsOf(path, follows);
  }

  #note(path: string, follows: boolean): FileStats {
    const stats = statsOrError(path, follows);
    this.#list?.addStats(path, follows, stats);
    return stats;
  }

  #noteNames(folder: string, options: unknown): void {
    if ((options as { recursive?: boolean } | null | undefined)?.recursive) return this.end();
    const stats = statsOrError(folder, true);
    if (!stats.isDirectory() || (stats.dev === this.deviceWithFolderTimes && !this.#list?.isRecent(stats)))
      this.#list?.addStats(folder, true, stats, true);
    else this.#list?.addAnswer('names', folder, ask('names', folder, this.build.tasks));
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
    const original = (owner as Functions)[name] as (...args: unknown[]) => unknown;
    const replacement = new Proxy(original, {
      apply: (_target, self, args: unknown[]) => {
        const call = (): unknown => original.apply(self, args);
        return this.#list && !this.#isInCall ? handler(call, args) : call();
      },
    });
    (owner as Functions)[name] = replacement;
    this.#undo.push(() => void ((owner as Functions)[name] === replacement && ((owner as Functions)[name] = original)));
  }
}

/** Classes and internal helpers are left out. */
function functionsOf(module: object): string[] {
  return Object.keys(module).filter((name) => /^[a-z]/.test(name) && typeof (module as Functions)[name] === 'function');
}
