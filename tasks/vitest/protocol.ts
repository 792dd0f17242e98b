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
  /** Under `isolate`: the one file to run, or else where to write the list of the test files. */
  file?: string;
  listTo?: string;
}

/** What that process reports back. */
export interface RunResult {
  /** Why the task fails, if vitest's own output does not explain it. */
  problem: string;
  /** The files that the config and the tests imported. */
  modules: string[];
  /** The env files and snapshots that vitest looked for. */
  sought: string[];
}

/** What the last run found in vitest's config, which only vitest can load. Paths are relative to the project's folder. */
export interface Settings {
  /** Patterns for the reports and caches that vitest writes. */
  written: string[];
  /** Regular expressions for the paths of test files from `base`. */
  include: { base: string; source: string }[];
  /** Vite passes on the variables whose names start with one of these. */
  envPrefixes: string[];
}

export const RESULT_FILE = 'vitest-result.json';
export const SETTINGS_FILE = 'vitest-settings.json';
