import type { Shard } from 'slipway';

/** What the task asks of the process that runs vitest. Every path is absolute. */
export interface Request {
  folder: string;
  /** The folder of the project's vitest package. */
  vitest: string;
  tree: string;
  config?: string;
  junit: string;
  shard?: Shard;
  resultsFolder: string;
}

/** What that process reports back. */
export interface RunResult {
  /** Why the task fails, if vitest's own output does not explain it. */
  problem: string;
  /** The files that the config and the tests imported. */
  modules: string[];
}

/** Where vitest writes coverage and reports, relative to the project's folder. */
export interface Reports {
  paths: string[];
}

export const RESULT_FILE = 'vitest-result.json';
export const REPORTS_FILE = 'vitest-reports.json';
