import type { Step } from '../graph/step.js';

export type Outlook = 'run' | 'up-to-date' | 'from-cache' | 'skip' | 'maybe';

export interface Prospect {
  outlook: Outlook;
  reason: string;
}

/** In the plan's order. */
export type Forecast = Map<Step, Prospect>;
