import type { TaskLog } from '../logs/task-log.js';
import type { StopRecipe } from '../processes/stop-recipe.js';
import type { Address } from './address.js';

/** A service that is ready. */
export interface Instance {
  /** Differs from start to start. */
  id: string;
  address: Address;
  /** Closed by `stop` and by `leave`. */
  log: TaskLog;
  /** Aborts, with the error as its reason, when it dies or prints what `failOn` forbids. */
  failure: AbortSignal;
  /** Ends it, and returns any warnings. It throws a `StopError` if the stop has failed. */
  stop(force: AbortSignal): Promise<string[]>;
  /** What a later run needs to find and stop it. */
  describe(): { recipe: StopRecipe; handedOff: boolean };
  /** Stops watching it, and leaves it running. */
  leave(): void;
}
