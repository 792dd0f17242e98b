import type { Result } from '../../runner/events.js';
import type { Step } from '../../graph/step.js';
import { formatDuration } from '../../support/words.js';
import { coverageTotals } from '../coverage.js';
import type { FinishedRun, FailureDetails } from '../finished-run.js';
import { markup, type Markup } from '../markup.js';
import { shorten } from '../plain-text.js';
import { describeReason } from '../reasons.js';
import { isFlaky, testCounts } from '../status-line.js';
import { OUTCOME_WORDS, taskTotals, testTotals, timeOf, verdictOf } from '../verdict.js';

// GitHub drops the whole summary if it is over 1 MiB, and other commands in the same step may add to it.
const BYTES_PER_PART = 200_000;
const MAX_LINES = 30;
const MAX_UNFOLDED_TASKS = 20;

/** Returns one line of HTML. GitHub parses no Markdown inside that, so only HTML needs escaping. */
export function jobSummary({ report, failures, uncaught }: FinishedRun): string {
  const rows = whatFits([...report.results].map(([step, result]) => rowOf(step, result)));
  const table = markup`<table><tr><th>Task</th><th>Outcome</th><th>Time</th><th>Tests</th><th>Why</th></tr>${rows}</table>`;
  const parts = [
    markup`<h3>${report.ok ? '✅' : '❌'} ${verdictOf(report)} ${timeOf(report)}</h3>`,
    markup`<p>${[taskTotals(report), testTotals(report)].filter(Boolean).join('. ')}</p>`,
    report.coverage && markup`<p>Coverage: ${coverageTotals(report.coverage)}.</p>`,
    whatFits([
      ...failures.map(failureOf),
      ...uncaught.map(({ message }) => markup`<h4>An error was not caught</h4>${block([message])}`),
    ]),
    rows.length > MAX_UNFOLDED_TASKS ? markup`<details><summary>Tasks</summary>${table}</details>` : table,
  ];
  return `\n${markup`<div>${parts}</div>`.source.replaceAll('\n', '&#10;')}\n\n`;
}

function whatFits(parts: readonly Markup[]): Markup[] {
  let bytes = 0;
  const kept = parts.filter(({ source }) => (bytes += Buffer.byteLength(source)) <= BYTES_PER_PART);
  return kept.length < parts.length
    ? [...kept, markup`<p>${parts.length - kept.length} more are in the log.</p>`]
    : kept;
}

function rowOf({ name }: Step, result: Result): Markup {
  const { outcome, durationMs, tests, reason } = result;
  const cells = [
    markup`<code>${name}</code>`,
    outcome === 'failed' ? markup`<b>failed</b>` : isFlaky(result) ? 'flaky' : OUTCOME_WORDS[outcome],
    durationMs > 0 && formatDuration(durationMs),
    tests && testCounts(tests),
    describeReason(reason),
  ];
  return markup`<tr>${cells.map((cell) => markup`<td>${cell}</td>`)}</tr>`;
}

function failureOf({ name, message, failedTests, output, services, rerun }: FailureDetails): Markup {
  const tests = failedTests
    .slice(0, MAX_LINES)
    .map((test) => markup`<li><code>${test.name}</code>${block([test.message])}</li>`);
  return markup`${[
    markup`<h4><code>${name}</code> failed</h4>${block([message])}`,
    tests.length > 0 && markup`<ul>${tests}</ul>`,
    output.length > 0 && block(output),
    services.map((service) => markup`<p><code>${service.name}</code> logged meanwhile:</p>${block(service.output)}`),
    markup`<p>Rerun: <code>${rerun}</code></p>`,
  ]}`;
}

function block(lines: readonly string[]): Markup {
  const end = lines.slice(-MAX_LINES).map((line) => shorten(line, 1000));
  return markup`<pre>${end.join('\n')}</pre>`;
}
