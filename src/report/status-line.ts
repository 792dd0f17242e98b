import type { Outcome, Result } from '../runner/events.js';
import type { TestResults } from '../runner/junit.js';
import { secrets } from '../logs/secrets.js';
import { isGroup } from '../graph/build.js';
import { isService, type Step } from '../graph/step.js';
import { countOf, formatDuration } from '../support/words.js';
import type { Paint, Style } from './paint.js';
import { describeReason, describeReasonOf } from './reasons.js';

export const OUTCOME_STYLES: Record<Outcome, Style> = {
  success: 'green',
  'up-to-date': 'dim',
  'from-cache': 'cyan',
  skipped: 'dim',
  failed: 'red',
  cancelled: 'yellow',
};

export function isFlaky({ outcome, attempts = 1 }: Result): boolean {
  return outcome === 'success' && attempts > 1;
}

/** "12 tests: 10 passed, 1 failed, 1 skipped", or "12 tests passed". */
export function testCounts(tests: Omit<TestResults, 'failures'>): string {
  const total = countOf(tests.passed + tests.failed + tests.skipped, 'test');
  const kinds = (['passed', 'failed', 'skipped'] as const).filter((kind) => tests[kind] > 0);
  if (kinds.length < 2) return [total, ...kinds].join(' ');
  return `${total}: ${kinds.map((kind) => `${tests[kind]} ${kind}`).join(', ')}`;
}

/** How a step ended, in the words that follow its name. */
export function statusOf(step: Step, result: Result, paint: Paint, verbose: boolean): string {
  return endingOf(step, result, paint, verbose) + (result.tests ? paint('dim', ` (${testCounts(result.tests)})`) : '');
}

function endingOf(step: Step, result: Result, paint: Paint, verbose: boolean): string {
  const { outcome, url, durationMs, attempts } = result;
  const reason = verbose ? describeReasonOf(result) : describeReason(result.reason);
  const why = verbose && result.observation ? paint('dim', `: ${reason}`) : '';
  const label = paint(OUTCOME_STYLES[outcome], outcome.toUpperCase());
  const time = formatDuration(durationMs);
  const at = url ? ` at ${url}` : '';
  if (outcome === 'failed') return `${label}: ${secrets.maskMessage(result.failure?.message ?? '').split('\n')[0]}`;
  if (outcome === 'skipped' || outcome === 'cancelled') return `${label}: ${reason}`;
  if (outcome !== 'success') return `${label}${at}${verbose && !isGroup(step.node) ? `: ${reason}` : ''}`;
  if (result.copies) return paint('green', `ran as ${result.copies} ${result.copies === 1 ? 'copy' : 'copies'}`);
  if (isService(step)) return `${paint('green', 'ready')}${at} in ${time}${why}`;
  if (isFlaky(result)) return `${paint('yellow', 'FLAKY')}: passed on attempt ${attempts}, in ${time}`;
  return paint('green', 'done') + (isGroup(step.node) ? '' : ` in ${time}${why}`);
}
