import { readFileSync } from 'node:fs';
import type { StateFolder } from '../files/state-folder.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import { keepNewest } from '../support/keep-newest.js';
import { NUMBERS_PER_PATH, type Facts } from './facts.js';

const FILES_KEPT = 16;
const DIGEST_BYTES = 64;
/** The identity, a digest of the rest, and the number of paths. The numbers follow, then the paths, then JSON. */
const HEAD_BYTES = 2 * DIGEST_BYTES + 8;

/** A result and its facts, in `.slipway/fast-path/`. `identity` is a digest that covers Slipway's own version. */
export class FactStore<Result> {
  readonly #folder: string;
  readonly #file: string;

  constructor(
    private readonly state: StateFolder,
    name: string,
    private readonly identity: string,
  ) {
    this.#folder = state.area('fast-path');
    this.#file = `${this.#folder}/${name}`;
  }

  /** Returns nothing if the file is missing, is damaged or has another identity. */
  read(): { facts: Facts; result: Result } | undefined {
    const bytes = ignoreErrors(() => readFileSync(this.#file));
    if (bytes?.toString('latin1', 0, DIGEST_BYTES) !== this.identity) return undefined;
    if (bytes.toString('latin1', DIGEST_BYTES, 2 * DIGEST_BYTES) !== digest(bytes.subarray(2 * DIGEST_BYTES)))
      return undefined;
    const count = bytes.readDoubleLE(2 * DIGEST_BYTES) * NUMBERS_PER_PATH;
    // Node aligns its buffers to eight bytes, as this view needs.
    const numbers = new Float64Array(bytes.buffer, bytes.byteOffset + HEAD_BYTES, count);
    const text = bytes.toString('utf8', HEAD_BYTES + numbers.byteLength);
    const paths = text.slice(0, text.lastIndexOf('\0') + 1);
    const { result, ...lists } = JSON.parse(text.slice(paths.length)) as { result: Result } & Pick<
      Facts,
      'answers' | 'listings'
    >;
    return { result, facts: { paths, numbers, ...lists } };
  }

  /** If this fails, the next run takes the ordinary path. */
  write({ paths, numbers, ...lists }: Facts, result: Result): void {
    const count = Buffer.alloc(8);
    count.writeDoubleLE(numbers.length / NUMBERS_PER_PATH);
    const text = paths + JSON.stringify({ result, ...lists });
    const body = Buffer.concat([count, new Uint8Array(numbers.buffer), Buffer.from(text)]);
    ignoreErrors(() =>
      this.state.writeAtomically(this.#file, Buffer.concat([Buffer.from(this.identity + digest(body)), body])),
    );
    ignoreErrors(() => keepNewest(this.#folder, FILES_KEPT));
  }
}
