import type { Files, Work } from './work.js';

export interface Conditions {
  /** The folder that the work is in. */
  root: string;
  /** Tasks at a time. */
  jobs: number;
  /** A free port, for a tool that cannot choose one. */
  port: number;
  /** No run will find anything in the cache. */
  cold: boolean;
}

/** How one tool is told to do some work. */
export interface Setup {
  files: Files;
  args: string[];
  env?: Record<string, string>;
  /** The folders that it remembers runs in. */
  state?: string[];
  /** Arguments that end what it leaves running on purpose. */
  stopArgs?: string[];
}

export interface Tool {
  /** Its package. */
  name: string;
  /** Its command in node_modules/.bin, if that has another name. */
  command?: string;
  /** The oldest major version of Node that it runs on, if it needs a later one than Slipway. */
  leastNode?: number;
  setUp: (work: Work, conditions: Conditions) => Setup;
}
