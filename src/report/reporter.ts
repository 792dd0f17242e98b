import type { RunEvent } from '../runner/events.js';
import type { Step } from '../graph/step.js';

export type Verbosity = 'quiet' | 'normal' | 'verbose';

/** Shows a run as it goes. */
export interface Reporter {
  listen(event: RunEvent): Promise<void> | undefined;
  /** Prints lines from code outside any task. A reporter has this if direct writes would disturb its output. */
  print?(lines: string): Promise<void> | undefined;
  /** Whether a step's output was already shown, so that the summary only needs to repeat its end. */
  hasShown(step: Step): boolean;
  /** Leaves the screen ready for the summary. It must be synchronous, because it also runs when the process exits. */
  close(): void;
}
