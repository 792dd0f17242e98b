import { AsyncLocalStorage } from 'node:async_hooks';
import { closeSync, openSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { hideLateValues } from '../define/late-values.js';
import type { StateFolder } from '../files/state-folder.js';
import { errorMessage, ignoreErrors } from '../support/errors.js';
import { LineSplitter } from './line-splitter.js';
import { MAX_LOG_BYTES, trimLog } from './log-limit.js';
import { Redraws } from './redraws.js';
import { secrets } from './secrets.js';

const TAIL_CHARACTERS = 32_000;
// An unfinished line is shown after this time, because a prompt or a row of dots tells where a task is stuck.
const UNFINISHED_LINE_DELAY = 5000;

/** Receives whole lines. It may return a promise to pause the writer until that settles (backpressure). */
export type LinesListener = (lines: string) => Promise<void> | undefined;

interface Stream {
  splitter: LineSplitter;
  redraws: Redraws;
  writtenAt: number;
}

const capturing = new AsyncLocalStorage<TaskLog>();

/** Sends one task's output to a listener and a file, in whole lines, without redraws and with secrets masked. */
export class TaskLog {
  readonly file: string;
  /** Receives the whole lines and the unfinished line, both as they were printed. */
  observer?: (lines: string, partial: string) => void;
  /** Rewrites the late values that a task's code prints. */
  spellOut = hideLateValues;
  #descriptor?: number;
  #size = 0;
  #keepsFile = true;
  #closed = false;
  #tail = '';
  #idleTimer?: NodeJS.Timeout;
  readonly #streams = new Map<unknown, Stream>();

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
    try {
      rmSync(this.file, { force: true });
    } catch {
      // The folder may be read-only while the file is not. New lines must not be added to the old ones.
      ignoreErrors(() => truncateSync(this.file));
    }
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
    const stream = this.#streams.get(source) ?? { splitter: new LineSplitter(), redraws: new Redraws(), writtenAt: 0 };
    this.#streams.set(source, stream);
    const { splitter, redraws } = stream;
    stream.writtenAt = Date.now();
    const beginsLine = splitter.partial === '';
    const lines = splitter.add(piece);
    const final = redraws.add(lines);
    if (splitter.partial || redraws.isHolding) this.#watchForStall();
    if (beginsLine || lines !== '') this.#idleTimer?.refresh();
    return this.#publish(final, lines, splitter.partial);
  }

  flush(): void {
    for (const { splitter, redraws } of this.#streams.values()) {
      const line = splitter.flush();
      void this.#publish(redraws.addUnfinished(line) + redraws.flush(), line, '');
    }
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

  #watchForStall(): void {
    this.#idleTimer ??= setTimeout(() => this.#showStalledLines(), UNFINISHED_LINE_DELAY).unref();
  }

  #showStalledLines(): void {
    this.#idleTimer = undefined;
    for (const { splitter, redraws, writtenAt } of this.#streams.values()) {
      const line = splitter.breakLine();
      const final = redraws.addUnfinished(line);
      // A spinner that still turns has not reached its last state.
      const isQuiet = Date.now() - writtenAt > UNFINISHED_LINE_DELAY / 2;
      void this.#publish(isQuiet ? final + redraws.flush() : final, line, '');
      if (redraws.isHolding) this.#watchForStall();
    }
  }

  #publish(final: string, printed: string, partial: string): Promise<void> | undefined {
    const lines = secrets.mask(this.spellOut(final));
    let backpressure: Promise<void> | undefined;
    if (lines !== '') {
      this.#tail = (lines.length > TAIL_CHARACTERS ? lines : this.#tail + lines).slice(-TAIL_CHARACTERS - 1);
      backpressure = this.listener(this.#keepsFile ? lines + this.#save(lines) : lines);
    }
    this.observer?.(printed, partial);
    return backpressure;
  }

  /** A full disk or a read-only project must not fail the build. Returns a line to show if the file was cut short. */
  #save(lines: string): string {
    try {
      writeFileSync(this.#open(), lines);
      this.#size += Buffer.byteLength(lines);
      if (this.#size > MAX_LOG_BYTES) this.#trim();
      return '';
    } catch (error) {
      if (this.#descriptor === undefined) return '';
      this.#keepsFile = false;
      return `warning: the log file ends here, because it cannot be written: ${errorMessage(error)}\n`;
    }
  }

  #trim(): void {
    const descriptor = openSync(this.file, 'r+');
    try {
      this.#size = trimLog(descriptor);
    } finally {
      closeSync(descriptor);
    }
  }

  #open(mode?: number): number {
    return (this.#descriptor ??= this.state.creating(this.file, () => openSync(this.file, 'a', mode)));
  }
}
