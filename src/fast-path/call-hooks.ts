// These hooks stand in front of all of `node:fs` and `node:child_process`, so they see what any rule looks at without
// knowing the rule. A call that cannot be checked again ends the recording.
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { dirname, resolve } from 'node:path';
import { StateFolder } from '../files/state-folder.js';
import type { FileStats } from '../files/stats.js';
import type { Build } from '../graph/build.js';
import { childProcess } from '../processes/child-process.js';
import { errorCode } from '../support/errors.js';
import { answerOf, ask, statsOrError, type Question } from './facts.js';
import { functionsOf, intercept, type Handler } from './intercept.js';

/** These come back for as long as the path's stats are the same. */
const LASTING_ERRORS = ['ENOENT', 'ENOTDIR', 'EISDIR', 'ELOOP', 'ENAMETOOLONG', 'EACCES', 'EPERM', 'EINVAL'];
/** These use a file that is open already. */
const ON_DESCRIPTORS = ['readSync', 'writeSync', 'fstatSync', 'closeSync'];

export interface CallListener {
  noteStats(path: string, follows: boolean): FileStats;
  noteNames(folder: string): void;
  noteAnswer(question: Question, subject: string, answer: string): void;
  /** The run has replaced a file of derived state. */
  noteReplaced(path: string, stats: FileStats): void;
}

export class CallHooks {
  /** False once the run has done something that a later run could not check. */
  areActive = true;
  /** In a function of the config. It is called again, so what it reads need not be known. */
  isInFunction = false;
  /** In a call that is being recorded, whose inner calls add nothing. */
  #isInCall = false;
  readonly #undo: (() => void)[] = [];
  readonly #ending: Handler = (call) => (this.end(), call());

  constructor(
    private readonly build: Pick<Build, 'root' | 'tasks'>,
    private readonly listener: CallListener,
  ) {
    const end = this.#ending;
    const handlers = this.#handlers();
    const startProgram: Handler = (call, args) => (this.isInFunction ? call() : end(call, args));
    this.#intercept(fs.realpathSync, 'native', this.#realPath('native-realpath'));
    for (const name of functionsOf(fs))
      if (!ON_DESCRIPTORS.includes(name)) this.#intercept(fs, name, handlers[name] ?? end);
    for (const name of functionsOf(fs.promises)) this.#intercept(fs.promises, name, end);
    for (const name of functionsOf(childProcess()))
      this.#intercept(childProcess(), name, name.endsWith('Sync') ? startProgram : end);
    this.#intercept(process, 'kill', end);
    syncBuiltinESMExports();
    for (const { name, options } of new Set(build.tasks.values())) {
      for (const option of functionsOf(options)) {
        if (option === 'inputs' || option === 'outputs') this.#intercept(options, option, this.#patterns(option, name));
        // These two follow the event that ends the recording, and their source text is used.
        else if (option !== 'action' && option !== 'start') this.#intercept(options, option, end);
      }
    }
  }

  end(): void {
    if (!this.areActive) return;
    this.areActive = false;
    for (const undo of this.#undo) undo();
    syncBuiltinESMExports();
  }

  /** Runs `call` without noting its calls. An error that may not come back ends the recording. */
  bypass<Result>(call: () => Result, lastingErrors = LASTING_ERRORS): Result {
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

  #handlers(): Record<string, Handler | undefined> {
    const { listener } = this;
    const end = this.#ending;
    const look = (follows: boolean): Handler => this.#reading((path) => listener.noteStats(path, follows));
    const read = this.#reading((path) => {
      const stats = listener.noteStats(path, true);
      // A pipe or a device may give something else each time.
      if (stats.mode > 0 && !stats.isFile() && !stats.isDirectory()) this.end();
    });
    const state = new StateFolder(this.build.root);
    const derived = [state.area('tasks'), state.area('snapshots')].map((folder) => resolve(folder));
    const isDerived = (path: unknown): path is string =>
      typeof path === 'string' && derived.includes(resolve(dirname(path)));
    return {
      ...{ lstatSync: look(false), readlinkSync: look(false), statSync: look(true), existsSync: look(true) },
      // Descriptor 0 is the input. Any other has been opened with `openSync`.
      readFileSync: (call, args) => (typeof args[0] === 'number' && args[0] > 0 ? this.bypass(call) : read(call, args)),
      openSync: (call, args) => ((args[1] ?? 'r') === 'r' ? read : end)(call, args),
      readdirSync: this.#reading((path, options) =>
        (options as { recursive?: boolean } | null | undefined)?.recursive ? this.end() : listener.noteNames(path),
      ),
      realpathSync: this.#realPath('realpath'),
      // An up-to-date task's record is written again if its files have new times.
      writeFileSync: (call, args) => (isDerived(args[0]) ? this.bypass(call, []) : end(call, args)),
      renameSync: (call, [from, to]) => {
        if (!isDerived(from) || !isDerived(to)) return end(call, []);
        const draft = this.bypass(() => statsOrError(from, true));
        const stats = this.bypass(() => (call(), statsOrError(to, true)), []);
        if (stats.ino === draft.ino && stats.mtimeMs === draft.mtimeMs) listener.noteReplaced(to, stats);
        else this.end();
      },
    };
  }

  /** The fact is noted before the read. If the file changes in between, the fact no longer holds. */
  #reading(note: (path: string, options: unknown) => unknown): Handler {
    return (call, [path, options]) => {
      if (this.isInFunction) return this.bypass(call);
      if (typeof path === 'string') this.bypass(() => note(path, options));
      else this.end();
      return this.bypass(call);
    };
  }

  #realPath(question: Question): Handler {
    return this.#reading((path) => this.listener.noteAnswer(question, path, ask(question, path)));
  }

  #patterns(question: Question, task: string): Handler {
    return (call) => {
      if (this.isInFunction) return call();
      this.isInFunction = true;
      try {
        const patterns = call();
        if (Array.isArray(patterns)) this.listener.noteAnswer(question, task, answerOf(patterns));
        else this.end();
        return patterns;
      } catch (error) {
        this.end();
        throw error;
      } finally {
        this.isInFunction = false;
      }
    };
  }

  #intercept(owner: object, name: string, handler: Handler): void {
    this.#undo.push(
      intercept(owner, name, (call, args) => (this.areActive && !this.#isInCall ? handler(call, args) : call())),
    );
  }
}
