import { fstatSync, writeFileSync } from 'node:fs';
import { errorCode } from '../support/errors.js';
import { escapeCommands, onGitHubActions } from './workflow-commands.js';

/** Wraps stdout or stderr. It ignores a closed pipe, and reports backpressure. */
export class Output {
  /** The stream's original method, because the console replaces it. */
  readonly #write: (text: string | Uint8Array, done?: (error?: Error | null) => void) => boolean;
  #drained?: Promise<void>;
  #onDrain = (): void => {};
  #closed = false;
  #error?: Error;
  readonly #escapesCommands = onGitHubActions();

  constructor(readonly stream: NodeJS.WriteStream) {
    this.#write = (Object.getPrototypeOf(stream) as NodeJS.WriteStream).write.bind(stream);
    stream.on('drain', () => this.#onDrain());
    stream.on('error', (error: Error) => (this.#error ??= error));
    for (const event of ['error', 'close']) {
      stream.on(event, () => {
        this.#closed = true;
        this.#onDrain();
      });
    }
  }

  /** A terminal that does not know its size reports 0. */
  get size(): { rows: number; columns: number } {
    return { rows: this.stream.rows || 24, columns: this.stream.columns || 80 };
  }

  get hasColours(): boolean {
    const { NO_COLOR, FORCE_COLOR, TERM } = process.env;
    if (FORCE_COLOR !== undefined) return FORCE_COLOR !== '0' && FORCE_COLOR !== 'false';
    return this.stream.isTTY && !NO_COLOR && TERM !== 'dumb';
  }

  /** Returns a promise if the reader is behind. It resolves when the stream has drained. */
  write(text: string): Promise<void> | undefined {
    return this.writeRaw(this.#escaped(text));
  }

  /** Resolves with the error that kept any of `text` from being written. A reader that has left is no error. */
  async writeInFull(text: string): Promise<unknown> {
    const { fd } = this.stream as { fd?: number };
    let error: unknown;
    try {
      // Node's stream for a file does not notice that the disk took only a part of the text.
      if (fd !== undefined && fstatSync(fd).isFile()) writeFileSync(fd, this.#escaped(text));
      else if (this.#closed) error = this.#error;
      else error = await new Promise((resolve) => this.#write(this.#escaped(text), resolve));
    } catch (thrown) {
      error = thrown;
    }
    return ['EPIPE', 'ECONNRESET', 'EOF'].includes(errorCode(error) ?? '') ? undefined : error;
  }

  /** Like `write`, but it does not escape a CI runner's commands. */
  writeRaw(text: string | Uint8Array): Promise<void> | undefined {
    if (this.#closed || text === '' || this.#write(text)) return undefined;
    return (this.#drained ??= new Promise((resolve) => {
      this.#onDrain = () => {
        this.#drained = undefined;
        resolve();
      };
    }));
  }

  /** Resolves when everything has been written. */
  flush(): Promise<void> | undefined {
    if (this.#closed || this.stream.writableLength === 0) return undefined;
    return new Promise((resolve) => this.#write('', () => resolve()));
  }

  #escaped(text: string): string {
    return this.#escapesCommands ? escapeCommands(text) : text;
  }
}
