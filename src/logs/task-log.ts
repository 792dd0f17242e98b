import { AsyncLocalStorage } from 'node:async_hooks';
import { closeSync, openSync, rmSync, writeFileSync } from 'node:fs';
import { hideLateValues } from '../define/late-values.js';
import type { StateFolder } from '../files/state-folder.js';
import { ignoreErrors } from '../support/errors.js';
import { LineSplitter } from './line-splitter.js';
import { secrets } from './secrets.js';

const TAIL_CHARACTERS = 32_000;
// An unfinished line is shown after this time, because a prompt or a row of dots tells where a task is stuck.
const UNFINISHED_LINE_DELAY = 5000;

/** Receives whole lines. It may return a promise to pause the writer until that settles (backpressure). */
export type LinesListener = (lines: string) => Promise<void> | undefined;

const capturing = new AsyncLocalStorage<TaskLog>();

/** Sends one task's output to a listener and a file, in whole lines and with secrets masked. */
export class TaskLog {
  readonly file: string;
  /** Receives the whole lines and the unfinished line, both unmasked. */
  observer?: (lines: string, partial: string) => void;
  /** Rewrites the late values that a task's code prints. */
  spellOut = hideLateValues;
  #descriptor?: number;
  #keepsFile = true;
  #closed = false;
  #tail = '';
  #idleTimer?: NodeJS.Timeout;
  readonly #splitters = new Map<unknown, LineSplitter>();

  constructor(
    private readonly state: StateFolder,
    name: string,
    private readonly listener: LinesListener,
  ) {
    this.file = state.fileFor('logs', name, '.log');
  }

  /** The log of the task whose code is running now, if that task has not ended. */
  static get current(): TaskLog | undefined {
    const log = capturing.getStore();
    return log && !log.#closed ? log : undefined;
  }

  /** Makes this the current log for `code` and any async work that it starts. */
  capture<Result>(code: () => Result): Result {
    return capturing.run(this, code);
  }

  /** The last lines, whole. */
  get tail(): string {
    if (this.#tail.length <= TAIL_CHARACTERS) return this.#tail;
    const tail = this.#tail.slice(-TAIL_CHARACTERS);
    return tail.slice(tail.slice(0, -1).indexOf('\n') + 1);
  }

  /** Deletes the log file of an earlier run. */
  reset(): void {
    ignoreErrors(() => rmSync(this.file, { force: true }));
  }

  /** Returns the file's descriptor, for a process that outlives the run and writes to the file directly. */
  handOverFile(): number {
    this.leaveFileAlone();
    // Only the owner may read it, because secrets in it are not masked.
    return this.#open(0o600);
  }

  leaveFileAlone(): void {
    this.#keepsFile = false;
  }

  /** Each `source` has its own line buffer, so that lines from different streams do not mix. */
  write(piece: string | Uint8Array, source: unknown = this): Promise<void> | undefined {
    const splitter = this.#splitters.get(source) ?? new LineSplitter();
    this.#splitters.set(source, splitter);
    const beginsLine = splitter.partial === '';
    const lines = splitter.add(piece);
    if (splitter.partial) this.#idleTimer ??= setTimeout(() => this.#showStalledLines(), UNFINISHED_LINE_DELAY).unref();
    if (beginsLine || lines !== '') this.#idleTimer?.refresh();
    return this.#publish(lines, splitter.partial);
  }

  flush(): void {
    for (const splitter of this.#splitters.values()) void this.#publish(splitter.flush(), '');
    clearTimeout(this.#idleTimer);
    this.#idleTimer = undefined;
  }

  close(): void {
    this.flush();
    if (this.#descriptor !== undefined) closeSync(this.#descriptor);
    this.#descriptor = undefined;
    this.#keepsFile = false;
    this.#closed = true;
  }

  #showStalledLines(): void {
    this.#idleTimer = undefined;
    for (const splitter of this.#splitters.values()) void this.#publish(splitter.breakLine(), '');
  }

  #publish(unmasked: string, partial: string): Promise<void> | undefined {
    const lines = secrets.mask(this.spellOut(unmasked));
    let backpressure: Promise<void> | undefined;
    if (lines !== '') {
      this.#tail = (lines.length > TAIL_CHARACTERS ? lines : this.#tail + lines).slice(-TAIL_CHARACTERS - 1);
      // A full disk or a read-only project must not fail the build.
      if (this.#keepsFile) ignoreErrors(() => writeFileSync(this.#open(), lines));
      backpressure = this.listener(lines);
    }
    this.observer?.(unmasked, partial);
    return backpressure;
  }

  #open(mode?: number): number {
    return (this.#descriptor ??= this.state.creating(this.file, () => openSync(this.file, 'a', mode)));
  }
}
