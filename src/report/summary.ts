import { stripVTControlCharacters } from 'node:util';
import { describeAt } from '../config/location.js';
import { displayPath } from '../support/paths.js';
import type { Step } from '../graph/step.js';
import { coverageLine } from './coverage.js';
import type { FinishedRun, FailureDetails } from './finished-run.js';
import { describeAudit } from './inputs.js';
import type { Paint } from './paint.js';
import { oneLine, shorten } from './plain-text.js';
import { isFlaky } from './status-line.js';
import { describeFilesThatRan } from './test-files.js';
import { taskTotals, testTotals, timeOf, verdictOf } from './verdict.js';

export interface SummaryStyle {
  paint: Paint;
  /** Whether a step's output was already shown. */
  hasShown: (step: Step) => boolean;
  /** The terminal that it has to fit. */
  screen?: { rows: number; columns: number };
  reportFile?: string;
}

/** How much of one failure is shown. */
interface Limits {
  outputLines: number;
  /** The limit for failed tests, and for the lines of each service. */
  items: number;
  lineLength: number;
}

const REPEATED_LINES = 20;
const UNSEEN_LINES = 200;
const MIN_LINES = 2;
const MAX_LINE_LENGTH = 1000;

/** The summary at the end of a run: the details of every failure, then the result and the counts. */
export function summaryOf(finished: FinishedRun, style: SummaryStyle): string {
  const { paint, hasShown, screen } = style;
  const { failures, uncaught } = finished;
  const rest = [
    ...describeAudit(finished.report, paint),
    ...uncaught.map(({ location, message }) =>
      describeAt(location, `${paint('red', 'An error was not caught:')} ${message}`),
    ),
    endingOf(finished, style),
  ];
  const compose = (limitsFor: (failure: FailureDetails) => Limits): string =>
    `\n${[...failures.map((failure) => describeFailure(failure, limitsFor(failure), paint)), ...rest].join('\n\n')}\n`;
  if (!screen || failures.length === 0) {
    return compose(({ step }) => ({
      outputLines: hasShown(step) ? REPEATED_LINES : UNSEEN_LINES,
      items: REPEATED_LINES,
      lineLength: MAX_LINE_LENGTH,
    }));
  }

  const limitsOf = (lines: number): Limits => ({
    outputLines: lines,
    items: Math.max(MIN_LINES, Math.ceil(lines / 2)),
    lineLength: Math.max(30, screen.columns * Math.ceil(lines / 4) - 6),
  });
  // The blank line above it may scroll away, which leaves a row for the prompt.
  const textOf = (lines: number): string => compose(() => limitsOf(lines));
  const fits = (lines: number): boolean => heightOf(textOf(lines), screen.columns) - 1 <= screen.rows;
  let lines = Math.min(screen.rows, failures.every(({ step }) => hasShown(step)) ? REPEATED_LINES : UNSEEN_LINES);
  while (lines > MIN_LINES && !fits(lines)) lines--;
  const limits = limitsOf(lines);
  const overflow = failures.filter(({ step }) => !hasShown(step)).map((failure) => overflowOf(failure, limits, paint));
  return overflow.join('') + compose(() => limits);
}

function heightOf(text: string, columns: number): number {
  return stripVTControlCharacters(text)
    .split('\n')
    .reduce((height, line) => height + Math.max(1, Math.ceil(line.length / columns)), 0);
}

/** Output that was not shown yet and does not fit the screen is printed above the summary. */
function overflowOf({ name, output }: FailureDetails, { outputLines, lineLength }: Limits, paint: Paint): string {
  if (output.length <= outputLines && output.every(({ length }) => length <= lineLength)) return '';
  const lines = output.slice(-UNSEEN_LINES).map((line) => `${shorten(line, MAX_LINE_LENGTH)}\n`);
  return `\n${paint('bold', `Output of ${name}:`)}\n${lines.join('')}`;
}

function endingOf({ report }: FinishedRun, { paint, screen, reportFile }: SummaryStyle): string {
  const results = [...report.results];
  const detached = results
    .filter(([, result]) => result.detached)
    .map(([{ name, node }, { url }]) =>
      oneLine(`${name} stays up${url ? ` at ${url}` : ''}. Stop it with: run ${node.stop?.name ?? '--stop'}`),
    );
  const flaky = results.filter(([, result]) => isFlaky(result)).map(([{ name }]) => oneLine(name));
  return [
    ...results.flatMap(([{ name }, { files }]) => describeFilesThatRan(name, files ?? [])),
    ...detached,
    flaky.length > 0 && paint('yellow', `Flaky, passed after a retry: ${flaky.join(', ')}`),
    report.coverage && coverageLine(report.coverage),
    reportFile && `Report: ${displayPath(reportFile)}`,
    breakAtCommas(testTotals(report) ?? '', screen?.columns),
    `${paint('bold', paint(report.ok ? 'green' : 'red', verdictOf(report)))} ${timeOf(report)}`,
    breakAtCommas(taskTotals(report), screen?.columns),
  ]
    .filter(Boolean)
    .join('\n');
}

function breakAtCommas(line: string, columns = Infinity): string {
  const comma = line.length > columns ? line.lastIndexOf(', ', columns - 1) : -1;
  return comma < 0 ? line : `${line.slice(0, comma + 1)}\n${breakAtCommas(line.slice(comma + 2), columns)}`;
}

function describeFailure(failure: FailureDetails, limits: Limits, paint: Paint): string {
  const { name, message, location, command, output, logFile, services, rerun } = failure;
  const field = (label: string, text: string): string =>
    `  ${paint('dim', `${label}:`.padEnd(8))} ${text.replaceAll('\n', '\n    ')}`;
  const block = (heading: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [`  ${paint('dim', heading)}`, ...lines.map((line) => `    ${line}`.trimEnd())] : [];
  const end = (lines: readonly string[], count: number): string[] =>
    lines.slice(-count).map((line) => shorten(line, limits.lineLength));
  const isCut = output.length > limits.outputLines || output.some(({ length }) => length > limits.lineLength);
  const whole = logFile && isCut ? `  last lines; the full log is in ${displayPath(logFile)}` : '';
  return [
    `${paint('red', paint('bold', `${name} failed:`))} ${message}`,
    ...(location ? [field('at', describeAt(location, '').replace(': \n  ', '\n').replace(/: $/, ''))] : []),
    ...(command ? [field('command', shorten(command, Math.max(MAX_LINE_LENGTH / 10, limits.lineLength * 2)))] : []),
    ...block('failed tests:', testLines(failure, limits, paint)),
    ...block(`output:${whole}`, end(output, limits.outputLines)),
    ...services.flatMap((service) => block(`${service.name} logged meanwhile:`, end(service.output, limits.items))),
    field('rerun', rerun),
  ].join('\n');
}

function testLines({ failedTests }: FailureDetails, { items, lineLength }: Limits, paint: Paint): string[] {
  // Test names matter most, so messages are shortened or dropped first.
  const messageLines = Math.min(5, Math.floor(items / failedTests.length));
  const shown = failedTests.slice(0, items * 2);
  const lines = shown.flatMap(({ name, message }) => [
    paint('red', shorten(name, lineLength * 2)),
    ...message
      .split('\n')
      .filter((line) => line.trim() !== '')
      .slice(0, messageLines)
      .map((line) => `  ${shorten(line, lineLength)}`),
  ]);
  return shown.length < failedTests.length ? [...lines, `and ${failedTests.length - shown.length} more`] : lines;
}
