import { now, unlessAborted } from '../../support/time.js';
import { formatDuration } from '../../support/words.js';
import {
  LATE_AFTER,
  MAX_TOTAL_DELAY,
  IDLE_TIMEOUT,
  UPLOAD_IDLE_TIMEOUT,
  TRANSFER_TIMEOUT,
  MIN_BYTES_PER_MS,
} from './limits.js';
import { ServerError } from './protocols.js';

const TICK = 250;

export type Direction = 'down' | 'up';

interface Transfer {
  direction: Direction;
  age: number;
  bytes: number;
  timeLeft: number;
  giveUp(error: ServerError): void;
  /** Set while it has not begun, because the server asked for a pause. */
  resume?: () => void;
}

/**
 * Limits how long each transfer, and the whole run, waits for the server. It counts timer ticks instead of reading the
 * clock, so that the server is not blamed when an action blocks the process.
 */
export class Timeouts {
  /** Set once the run has nothing else left to do. */
  waitsForUploads = false;
  readonly #transfers = new Set<Transfer>();
  /** The server may limit uploads and still serve downloads. */
  readonly #pausedUntil = { down: 0, up: 0 };
  #delay = 0;
  #ticker?: NodeJS.Timeout;

  /** Holds back new transfers for `milliseconds`. Returns false, and does not, if the run cannot wait that long. */
  pause(direction: Direction, milliseconds: number): boolean {
    // Even the shortest pause lasts a tick, so that it counts against the run's time.
    const length = Math.max(milliseconds, TICK / 2);
    if (length > MAX_TOTAL_DELAY - this.#delay) return false;
    this.#pausedUntil[direction] = Math.max(this.#pausedUntil[direction], now() + length);
    return true;
  }

  isPaused(direction: Direction): boolean {
    return now() < this.#pausedUntil[direction];
  }

  /** Throws if the run's time is used up first. */
  async waitForResume(direction: Direction, signal: AbortSignal): Promise<void> {
    const transfer: Transfer = { direction, age: 0, bytes: 0, timeLeft: Infinity, giveUp: () => {} };
    const resumed = new Promise<void>((resume, giveUp) => Object.assign(transfer, { resume, giveUp }));
    await this.#track(transfer, () => unlessAborted(resumed, signal));
  }

  /** Calls `giveUp` if `work`, which reports the bytes that it moves, takes too long. */
  watch<Result>(
    direction: Direction,
    giveUp: Transfer['giveUp'],
    work: (onProgress: (bytes: number) => void) => Promise<Result>,
  ): Promise<Result> {
    const transfer = { direction, age: 0, bytes: 0, timeLeft: IDLE_TIMEOUT, giveUp };
    const maxTime = direction === 'up' ? UPLOAD_IDLE_TIMEOUT : IDLE_TIMEOUT;
    return this.#track(transfer, () =>
      work((bytes) => {
        transfer.bytes += bytes;
        transfer.timeLeft = Math.min(maxTime, transfer.timeLeft + bytes / MIN_BYTES_PER_MS);
      }),
    );
  }

  async #track<Result>(transfer: Transfer, work: () => Promise<Result>): Promise<Result> {
    this.#transfers.add(transfer);
    this.#ticker ??= setInterval(() => this.#tick(), TICK);
    try {
      return await work();
    } finally {
      this.#transfers.delete(transfer);
      if (this.#transfers.size === 0) {
        clearInterval(this.#ticker);
        this.#ticker = undefined;
      }
    }
  }

  #tick(): void {
    for (const transfer of this.#transfers) {
      transfer.age += TICK;
      transfer.timeLeft -= TICK;
    }
    const transfers = [...this.#transfers];
    if (transfers.some((transfer) => this.#delaysRun(transfer))) this.#delay += TICK;
    for (const transfer of transfers) {
      if (!this.isPaused(transfer.direction)) transfer.resume?.();
      const problem = this.#problemWith(transfer);
      if (problem) transfer.giveUp(new ServerError(problem));
    }
  }

  #delaysRun({ direction, age, bytes, resume }: Transfer): boolean {
    const isLate = resume !== undefined || age - bytes / MIN_BYTES_PER_MS > LATE_AFTER;
    return isLate && (direction === 'down' || this.waitsForUploads);
  }

  #problemWith(transfer: Transfer): string | undefined {
    const { age, bytes, timeLeft } = transfer;
    if (timeLeft <= 0) return bytes === 0 ? `did not answer in ${formatDuration(age)}` : 'stalled during a transfer';
    if (age >= TRANSFER_TIMEOUT) return `took more than ${TRANSFER_TIMEOUT / 60_000} minutes for one entry`;
    const isOverdue = this.#delay >= MAX_TOTAL_DELAY && this.#delaysRun(transfer);
    return isOverdue ? `is slow, and has held up the run for ${formatDuration(MAX_TOTAL_DELAY)}` : undefined;
  }
}
