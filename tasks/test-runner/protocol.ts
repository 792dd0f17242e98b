import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { TestFileList } from 'slipway';
import type { TestCase } from '../support/junit.js';

/** What Slipway's reporter inside a test runner hands back to the task. */
export interface RunResult {
  cases: TestCase[];
  /** Why the task fails, if the runner's own output does not explain it. */
  problem: string;
  /** Set if it was only asked for its test files. */
  listing: TestFileList;
}

/** It is synchronous, because a runner may exit right after its last report. */
export function writeResult(file: string, result: Partial<RunResult>): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, JSON.stringify(result));
}
