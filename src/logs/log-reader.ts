import { fstatSync, readSync } from 'node:fs';
import { findGap } from './log-limit.js';

const CHUNK_BYTES = 2 ** 18;

/** Reads a log that another process writes, and keeps its place when the log is cut to its limit. */
export class LogReader {
  readonly #buffer = Buffer.allocUnsafe(CHUNK_BYTES);
  #position: number;
  #gap: ReturnType<typeof findGap>;

  constructor(
    private readonly descriptor: number,
    from: 'start' | 'end',
  ) {
    this.#position = from === 'start' ? 0 : fstatSync(descriptor).size;
    this.#gap = findGap(descriptor);
  }

  /** What has been added since the last call. Each piece is valid until the next one is read. */
  *read(): Generator<Buffer> {
    // Stopping at today's size keeps a fast writer from holding the reader here.
    for (let left = fstatSync(this.descriptor).size; left > 0;) {
      this.#followCut();
      const length = readSync(this.descriptor, this.#buffer, 0, CHUNK_BYTES, this.#position);
      if (length === 0) return;
      this.#position += length;
      left -= length;
      yield this.#buffer.subarray(0, length);
    }
  }

  #followCut(): void {
    const [earlier, gap] = [this.#gap, findGap(this.descriptor)];
    if (!gap || gap.omitted === earlier?.omitted) return;
    this.#gap = gap;
    if (this.#position <= gap.start) return;
    const shift = earlier ? gap.omitted - earlier.omitted : gap.omitted - (gap.end - gap.start);
    // If the unread part was cut, go on with the notice about that.
    this.#position = this.#position - shift < gap.end ? gap.start : this.#position - shift;
  }
}
