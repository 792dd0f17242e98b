import type { Outcome, Result, RunReport } from '../runner/events.js';
import { countOf, formatDuration } from '../support/words.js';
import { testCounts } from './status-line.js';

export const OUTCOME_WORDS: Record<Outcome, string> = {
  success: 'succeeded',
  'up-to-date': 'up to date',
  'from-cache': 'from cache',
  skipped: 'skipped',
  cancelled: 'cancelled',
  failed: 'failed',
};

export function verdictOf({ ok }: RunReport): string {
  return ok ? 'BUILD SUCCESSFUL' : 'BUILD FAILED';
}

/** The words that follow the verdict. */
export function timeOf({ durationMs, signal }: RunReport): string {
  return `in ${formatDuration(durationMs)}${signal ? ` (interrupted by ${signal})` : ''}`;
}

/** "2 succeeded", "1 failed" and so on, for the outcomes that occur. */
export function outcomeCounts(results: readonly Result[]): string[] {
  return Object.entries(OUTCOME_WORDS).flatMap(([outcome, words]) => {
    const { length } = results.filter((result) => result.outcome === outcome);
    return length > 0 ? [`${length} ${words}`] : [];
  });
}

export function taskTotals({ results }: RunReport): string {
  return [countOf(results.size, 'task'), outcomeCounts([...results.values()]).join(', ')].filter(Boolean).join(': ');
}

/** Returns undefined if no task has test results. */
export function testTotals({ results }: RunReport): string | undefined {
  const all = [...results.values()].flatMap(({ tests }) => tests ?? []);
  const sum = (kind: 'passed' | 'failed' | 'skipped'): number => all.reduce((total, tests) => total + tests[kind], 0);
  return all.length > 0
    ? testCounts({ passed: sum('passed'), failed: sum('failed'), skipped: sum('skipped') })
    : undefined;
}
