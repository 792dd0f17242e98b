import { describeAt } from '../../config/location.js';
import type { Result } from '../../runner/events.js';
import { readLogEnd } from '../../logs/log-file.js';
import { StateFolder } from '../../files/state-folder.js';
import { isService, type Plan, type Step } from '../../graph/step.js';
import { formatDuration } from '../../support/words.js';
import { failedTestsOf, type FinishedRun, type FailedTest, type FailureDetails } from '../finished-run.js';
import { undeclaredLines } from '../inputs.js';
import { markup, type Markup } from '../markup.js';
import { describeReasonOf } from '../reasons.js';
import { isFlaky, testCounts } from '../status-line.js';
import { OUTCOME_WORDS, taskTotals, testTotals, timeOf, verdictOf } from '../verdict.js';
import { coverageSection } from './coverage-section.js';
import { criticalPath } from './critical-path.js';
import { fact, linkTo, logBlock, type Entry } from './entry.js';
import { renderPage } from './page.js';
import { axisOf, legendOf, lifetimeOf, timingOf } from './timeline.js';

const ALL_LOG_BYTES = 8e6;
const LOG_BYTES = 250_000;
const MAX_TESTS = 200;
const MAX_OPEN_FAILURES = 3;

/** `file` is where the page will be saved. */
export function runPage(root: string, plan: Plan, finished: FinishedRun, file: string): string {
  const { report, history, failures, uncaught } = finished;
  const state = new StateFolder(root);
  const path = criticalPath(report.results);
  const logBytes = Math.min(LOG_BYTES, Math.ceil(ALL_LOG_BYTES / report.results.size));
  const entryOf = (step: Step, result: Result): Entry => {
    const { outcome, url, tests, attempts, failure } = result;
    const lifetime = lifetimeOf(step, result, finished);
    const started = history.hasStarted(step);
    // For any other step, the log file is from an unrelated earlier run.
    const hasLog = started || outcome === 'up-to-date' || outcome === 'from-cache';
    const details = [
      fact('Error', failure?.message),
      fact('Address', url),
      fact('Not declared', result.undeclared && logBlock(undeclaredLines(result.undeclared).join('\n'))),
      fact('Lifetime', lifetime !== undefined && (result.detached ? 'it stays up' : formatDuration(lifetime))),
      fact('Attempts', attempts !== undefined && attempts > 1 && String(attempts)),
      fact('Tests', tests && markup`${testCounts(tests)}${testList(failedTestsOf(result))}`),
      fact(started ? 'Log' : 'Log of its last run', hasLog && logBlock(readLogEnd(state, step.name, logBytes))),
    ];
    return {
      state: isFlaky(result) ? 'flaky' : outcome,
      label: isFlaky(result) ? 'flaky' : isService(step) && outcome === 'success' ? 'ready' : OUTCOME_WORDS[outcome],
      reason: describeReasonOf(result),
      timing: timingOf(result, lifetime, report.durationMs),
      critical: path.includes(step),
      details: markup`${details}`,
    };
  };
  const cards = [
    ...failures.map((failure, index) => failureOf(failure, index < MAX_OPEN_FAILURES)),
    ...uncaught.map(
      ({ message, location }) =>
        markup`<div class="card failure failed"><b>An error was not caught</b>${logBlock(describeAt(location, message))}</div>`,
    ),
  ];
  const warnings = history.warnings.map(
    ({ name, message }) => markup`<li>${name && markup`<b>${name}</b> `}${message}</li>`,
  );
  return renderPage({
    root,
    plan,
    heading: `${verdictOf(report)} ${timeOf(report)}`,
    state: report.ok ? 'success' : 'failed',
    subheading: [taskTotals(report), testTotals(report)].filter(Boolean).join(' · '),
    entries: new Map([...report.results].map(([step, result]) => [step, entryOf(step, result)])),
    alerts: [
      ...(cards.length > 0 ? [markup`<section id="failures"><h2>Failures</h2>${cards}</section>`] : []),
      ...(warnings.length > 0
        ? [markup`<section><h2>Warnings</h2><ul class="card warnings" tabindex="0">${warnings}</ul></section>`]
        : []),
      ...testSection(report.results),
      ...(report.coverage ? [coverageSection(report.coverage, file)] : []),
    ],
    timeline: { axis: axisOf(report.durationMs), legend: legendOf(path, plan.steps.some(isService)) },
  });
}

function failureOf(failure: FailureDetails, open: boolean): Markup {
  const { name, message, location, command, output, services, failedTests, rerun } = failure;
  const facts = [
    fact('At', location && logBlock(describeAt(location, '').trim())),
    fact('Command', command && markup`<code>${command}</code>`),
    fact('Failed tests', testList(failedTests)),
    fact('Output', logBlock(output.join('\n'))),
    services.map((service) => fact(`${service.name} logged meanwhile`, logBlock(service.output.join('\n')))),
    fact('Rerun', markup`<code class="copyable">${rerun}</code>`),
  ];
  return markup`<details class="card failure failed"${open && markup` open`}><summary><b>${name} failed:</b> ${message}</summary><dl>${facts}</dl></details>`;
}

function testList(tests: readonly FailedTest[]): Markup | false {
  const items = tests
    .slice(0, MAX_TESTS)
    .map(({ name, message }) => markup`<li><b>${name}</b><pre>${message}</pre></li>`);
  const more = tests.length > MAX_TESTS && markup`<li>and ${tests.length - MAX_TESTS} more</li>`;
  return tests.length > 0 && markup`<ul class="tests">${items}${more}</ul>`;
}

function testSection(results: ReadonlyMap<Step, Result>): Markup[] {
  const suites = [...results].flatMap(([step, { tests }]) =>
    tests
      ? markup`<li class="${tests.failed > 0 ? 'failed' : 'success'}"><span class="state">${linkTo(step)}</span> ${testCounts(tests)}</li>`
      : [],
  );
  return suites.length > 0 ? [markup`<section><h2>Tests</h2><ul class="card suites">${suites}</ul></section>`] : [];
}
