import { StringDecoder } from 'node:string_decoder';
import { secrets } from './secrets.js';

// An endless line must not fill the memory.
const MAX_LINE_LENGTH = 2 ** 20;

/** Turns arbitrary pieces of a stream into whole lines. */
export class LineSplitter {
  readonly #decoder = new StringDecoder('utf8');
  /** The line that has begun but not ended. */
  partial = '';

  /** Returns the lines that `piece` completes, each with its line break. */
  add(piece: string | Uint8Array): string {
    const text = typeof piece === 'string' ? piece : this.#decoder.write(piece);
    const end = text.lastIndexOf('\n') + 1;
    const lines = end === 0 ? '' : this.partial + text.slice(0, end);
    this.partial = end === 0 ? this.partial + text : text.slice(end);
    return this.partial.length > MAX_LINE_LENGTH ? lines + this.breakLine() : lines;
  }

  /** Returns the unfinished line as a whole line, but holds back an ending that could be the start of a secret. */
  breakLine(): string {
    return this.#take(secrets.safeEnd(this.partial));
  }

  /** Returns the unfinished line as a whole line. */
  flush(): string {
    return this.#take(this.partial.length);
  }

  #take(length: number): string {
    const line = this.partial.slice(0, length);
    this.partial = this.partial.slice(length);
    return line && `${line}\n`;
  }
}
