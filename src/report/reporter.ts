import type { RunEvent } from '../runner/events.js';
import type { Step } from '../graph/step.js';

export type Verbosity = 'quiet' | 'normal' | 'verbose';

/** Shows a run as it goes. */
export interface Reporter {
  listen(event: RunEvent): Promise<void> | undefined;
  /** Takes the whole lines that code outside any task prints, where they cannot go straight to their stream. */
  print?(lines: string): Promise<void> | undefined;
  /** Whether a step's output has been in plain sight, so that the summary need only repeat its end. */
  hasShown(step: Step): boolean;
  /** Leaves the screen ready for the summary. It is also called as the process exits, so it cannot wait. */
  close(): void;
}
