import { StringDecoder } from 'node:string_decoder';
import { secrets } from './secrets.js';

// An endless line must not fill the memory.
const LONGEST_LINE = 2 ** 20;

/** Turns arbitrary pieces of a stream into whole lines. */
export class LineSplitter {
  readonly #decoder = new StringDecoder('utf8');
  /** The line that has begun but not ended. */
  partial = '';

  /** Gives the lines that `piece` completes, each with its line break. */
  add(piece: string | Uint8Array): string {
    const text = typeof piece === 'string' ? piece : this.#decoder.write(piece);
    const end = text.lastIndexOf('\n') + 1;
    const lines = end === 0 ? '' : this.partial + text.slice(0, end);
    this.partial = end === 0 ? this.partial + text : text.slice(end);
    return this.partial.length > LONGEST_LINE ? lines + this.breakLine() : lines;
  }

  /** Gives a line that will go on as a whole one, less an end that may be the start of a secret. */
  breakLine(): string {
    return this.#take(secrets.safeEnd(this.partial));
  }

  /** Gives the unfinished line as a whole one. */
  flush(): string {
    return this.#take(this.partial.length);
  }

  #take(length: number): string {
    const line = this.partial.slice(0, length);
    this.partial = this.partial.slice(length);
    return line && `${line}\n`;
  }
}
