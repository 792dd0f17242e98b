import { readFileSync } from 'node:fs';
import type { StateFolder } from '../files/state-folder.js';
import { DAY, sweep } from '../files/sweep.js';
import type { Result, RunEvent } from '../runner/events.js';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';
import { NUMBERS_PER_PATH, type Facts } from './facts.js';

/** An event of a run with nothing to do. A step is given by its index in the plan. */
export type StoredEvent =
  | Extract<RunEvent, { message: string }>
  | { type: 'finished'; step: number; result: Omit<Result, 'startedAt' | 'durationMs'> };

/** What a run with nothing to do reported, and what that rested on. */
export interface StoredRun {
  facts: Facts;
  events: StoredEvent[];
  /** The steps of its report, in their order there. */
  order: number[];
}

const DIGEST_BYTES = 64;
/** The signature, a digest of the rest, and the number of paths. The numbers follow, then the paths, then JSON. */
const HEAD_BYTES = 2 * DIGEST_BYTES + 8;

/** The files in `.slipway/fast-path/`. A signature covers Slipway's own version, so they need no other. */
export class RunStore {
  readonly #folder: string;
  readonly #file: string;

  constructor(
    private readonly state: StateFolder,
    name: string,
    private readonly signature: string,
  ) {
    this.#folder = state.area('fast-path');
    this.#file = `${this.#folder}/${name}`;
  }

  /** Returns nothing if the file is missing, is damaged or has another signature. */
  read(): StoredRun | undefined {
    const bytes = ignoreErrors(() => readFileSync(this.#file));
    if (bytes?.toString('latin1', 0, DIGEST_BYTES) !== this.signature) return undefined;
    if (bytes.toString('latin1', DIGEST_BYTES, 2 * DIGEST_BYTES) !== digest(bytes.subarray(2 * DIGEST_BYTES)))
      return undefined;
    const count = bytes.readDoubleLE(2 * DIGEST_BYTES) * NUMBERS_PER_PATH;
    // Node aligns its buffers to eight bytes, as this view needs.
    const numbers = new Float64Array(bytes.buffer, bytes.byteOffset + HEAD_BYTES, count);
    const text = bytes.toString('utf8', HEAD_BYTES + numbers.byteLength);
    const paths = text.slice(0, text.lastIndexOf('\0') + 1);
    const { answers, listings, ...run } = JSON.parse(text.slice(paths.length)) as Omit<StoredRun, 'facts'> &
      Pick<Facts, 'answers' | 'listings'>;
    return { ...run, facts: { paths, numbers, answers, listings } };
  }

  /** If this fails, the next run takes the ordinary path. */
  write({ facts: { paths, numbers, answers, listings }, ...run }: StoredRun): void {
    const count = Buffer.alloc(8);
    count.writeDoubleLE(numbers.length / NUMBERS_PER_PATH);
    const text = paths + JSON.stringify({ ...run, answers, listings });
    const body = Buffer.concat([count, new Uint8Array(numbers.buffer), Buffer.from(text)]);
    ignoreErrors(() =>
      this.state.writeAtomically(this.#file, Buffer.concat([Buffer.from(this.signature + digest(body)), body])),
    );
    sweep(this.#folder, /./, 7 * DAY);
  }
}
