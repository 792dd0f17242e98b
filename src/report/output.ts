import { defuseCommands, onGitHubActions } from './workflow-commands.js';

/** A stream that the report is written to. It outlives a reader that has gone, and tells when one is slow. */
export class Output {
  /** The stream's own method, as the console puts another in its place. */
  readonly #write: (text: string | Uint8Array, done?: () => void) => boolean;
  #drained?: Promise<void>;
  #relieve = (): void => {};
  #closed = false;
  readonly #defuses = onGitHubActions();

  constructor(readonly stream: NodeJS.WriteStream) {
    this.#write = (Object.getPrototypeOf(stream) as NodeJS.WriteStream).write.bind(stream);
    stream.on('drain', () => this.#relieve());
    for (const event of ['error', 'close']) {
      stream.on(event, () => {
        this.#closed = true;
        this.#relieve();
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

  /** Gives a promise while the reader lags behind. */
  write(text: string): Promise<void> | undefined {
    return this.writeRaw(this.#defuses ? defuseCommands(text) : text);
  }

  /** As `write`, but a CI runner may take it for a command. */
  writeRaw(text: string | Uint8Array): Promise<void> | undefined {
    if (this.#closed || text === '' || this.#write(text)) return undefined;
    return (this.#drained ??= new Promise((resolve) => {
      this.#relieve = () => {
        this.#drained = undefined;
        resolve();
      };
    }));
  }

  /** Resolves when the reader has taken everything. */
  flush(): Promise<void> | undefined {
    if (this.#closed || this.stream.writableLength === 0) return undefined;
    return new Promise((resolve) => this.#write('', resolve));
  }
}
