import { makesFiles } from '../graph/build.js';
import type { Step } from '../graph/step.js';
import { Heap } from '../support/heap.js';
import { reach } from '../support/traverse.js';

interface Request {
  step: Step;
  grant: () => void;
}

/** Decides which tasks may work now: `limit` at a time, earliest in the plan first, within their locks and the terminal. */
export class Slots {
  readonly #queue: Heap<Request>;
  readonly #holders = new Set<Step>();
  readonly #locks = new Set<string>();
  readonly #suspended = new Set<Step>();
  #dispatchPending = false;

  /** With more than one slot, the `preferred` steps come before all others. */
  constructor(
    private readonly limit: number,
    preferred?: ReadonlySet<Step>,
  ) {
    this.#queue = new Heap(({ step }) => (limit > 1 && preferred?.has(step) ? step.index - 2 ** 30 : step.index));
  }

  acquire(step: Step): Promise<void> {
    if (step.node.isLongRunning) return Promise.resolve();
    return new Promise((grant) => {
      this.#queue.push({ step, grant });
      this.#dispatchSoon();
    });
  }

  release(step: Step): void {
    if (!this.#holders.delete(step)) return;
    for (const lock of step.node.options.locks ?? []) this.#locks.delete(lock);
    this.#dispatchSoon();
  }

  /** Frees the slot of `step` while it waits, and then takes one again. */
  async releaseDuring<Result>(step: Step, wait: () => Promise<Result>): Promise<Result> {
    this.#suspended.add(step);
    this.release(step);
    try {
      return await wait();
    } finally {
      await this.acquire(step);
      this.#suspended.delete(step);
    }
  }

  // Deferred, so that every task that a finished task has unblocked is in the queue first.
  #dispatchSoon(): void {
    if (this.#dispatchPending) return;
    this.#dispatchPending = true;
    setImmediate(() => {
      this.#dispatchPending = false;
      this.#dispatch();
    });
  }

  #dispatch(): void {
    const passedOver: Request[] = [];
    const someoneHasTerminal = (): boolean => [...this.#holders].some(({ node }) => node.options.interactive);
    while (this.#holders.size < this.limit && !someoneHasTerminal()) {
      const request = this.#queue.pop();
      if (!request) break;
      const { locks = [], interactive } = request.step.node.options;
      // With one slot, tasks run exactly in the plan's order.
      const outOfTurn = this.limit === 1 && [...this.#suspended].some(({ index }) => index < request.step.index);
      const mustWait = outOfTurn || (interactive === true && this.#holders.size > 0);
      const isKeptOut =
        locks.some((lock) => this.#locks.has(lock)) ||
        [...this.#holders].some((holder) => rewritesFor(holder, request.step) || rewritesFor(request.step, holder));
      if (mustWait || isKeptOut) {
        passedOver.push(request);
        if (mustWait) break;
        continue;
      }
      this.#holders.add(request.step);
      for (const lock of locks) this.#locks.add(lock);
      request.grant();
    }
    for (const request of passedOver) this.#queue.push(request);
  }
}

/** A set-up task can run again after its turn, and must not clear its outputs while a dependant reads them. */
function rewritesFor(task: Step, reader: Step): boolean {
  return task.isSetupTask && makesFiles(task.node) && reach([task], ({ dependants }) => dependants).has(reader);
}
