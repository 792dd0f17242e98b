import { lstatSync, rmSync, unlinkSync } from 'node:fs';
import { displayPath } from '../support/paths.js';
import type { StateFolder } from '../files/state-folder.js';
import { createLockFile, readLockFile } from './lock-file.js';
import { MARKS_VARIABLE } from './members.js';
import { identityByMark, markOfRun, thisProcess } from './new-tree.js';
import type { ProcessId } from './platform.js';
import { describeSurvivors, stopTree } from './stop-tree.js';
import { stillAlive, system } from './system.js';
import { digest } from '../support/digest.js';
import { ignoreErrors, errorCode, TaskError } from '../support/errors.js';
import { sleep } from '../support/time.js';

const RETRY_INTERVAL = 25;

interface Holder extends ProcessId {
  epoch: string;
  mark: string;
}

/** Keeps two runs in one folder from running the same task at once. A lock is stale once its holder has exited. */
export class TaskLocks {
  #text?: string;

  constructor(private readonly state: StateFolder) {}

  /** Returns a function that releases the lock, or undefined if another run holds it. */
  tryAcquire(name: string): (() => void) | undefined {
    return this.#claim(this.state.fileFor('locks', name, '.lock'));
  }

  async acquire(name: string, signal: AbortSignal, waiting: (pid: number) => void): Promise<() => void> {
    const file = this.state.fileFor('locks', name, '.lock');
    let announced = false;
    for (;;) {
      signal.throwIfAborted();
      const release = this.#claim(file);
      if (release) return release;
      const holder = livingHolder(file);
      if (holder && process.env[MARKS_VARIABLE]?.includes(holder.mark)) {
        throw new TaskError('the run that started this one is running it too. A task cannot call itself.');
      }
      if (holder && !announced) waiting(holder.pid);
      announced ||= holder !== undefined;
      if (holder || !(await this.#breakStale(file))) await sleep(RETRY_INTERVAL, signal);
    }
  }

  #claim(file: string): (() => void) | undefined {
    const text = (this.#text ??= [thisProcess().pid, thisProcess().startTime, shortEpoch(), markOfRun()].join(' '));
    try {
      createLockFile(this.state, file, text);
    } catch (error) {
      // If nothing can be written, for example because a file blocks the folder, there is no state to protect.
      const isHeld = errorCode(error) === 'EEXIST' && (error as NodeJS.ErrnoException).syscall !== 'mkdir';
      return isHeld ? undefined : () => {};
    }
    return () => void ignoreErrors(() => readLockFile(file) === text && unlinkSync(file));
  }

  // This takes a second lock. Otherwise a slow waiter could remove the lock that a faster one has just taken.
  async #breakStale(file: string): Promise<boolean> {
    const guardFile = `${file}.break`;
    const release = this.#claim(guardFile);
    if (!release) return !livingHolder(guardFile) && this.#breakStale(guardFile);
    try {
      const text = readLockFile(file);
      if (text === undefined && ignoreErrors(() => lstatSync(file).isDirectory())) throw inTheWay(file);
      if (text === undefined || livingHolder(file)) return true;
      // The dead run's commands may still be writing to the outputs.
      const mark = holderIn(text)?.mark;
      const { survivors = [] } = mark ? await stopTree(identityByMark(mark), { timeout: 0 }) : {};
      if (survivors.length > 0)
        throw new TaskError(`an earlier run of it was killed, but ${describeSurvivors(survivors)}`);
      rmSync(file, { force: true });
      return true;
    } finally {
      release();
    }
  }
}

function inTheWay(file: string): TaskError {
  return new TaskError(`${displayPath(file)} is in the way of its lock. Remove it.`);
}

function holderIn(text: string | undefined): Holder | undefined {
  const [pid, startTime, epoch = '', mark = ''] = text?.split(' ') ?? [];
  // A truncated mark could match processes that are not ours.
  return mark.length === markOfRun().length
    ? { pid: Number(pid), startTime: Number(startTime), epoch, mark }
    : undefined;
}

function shortEpoch(epoch = system.epoch()): string {
  return digest(epoch).slice(0, 12);
}

function livingHolder(file: string): Holder | undefined {
  const holder = holderIn(readLockFile(file));
  if (!holder) return undefined;
  // If either run could not read its epoch, a difference does not show that the holder is from an earlier one.
  const mayBeCurrent = system.epoch() === '' || [shortEpoch(), shortEpoch('')].includes(holder.epoch);
  return mayBeCurrent ? stillAlive([holder])[0] : undefined;
}
