import { stripVTControlCharacters } from 'node:util';
import { describeAt } from '../config/location.js';
import { displayPath } from '../support/paths.js';
import type { Step } from '../graph/step.js';
import type { Account, Finding } from './findings.js';
import type { Paint } from './paint.js';
import { oneLine, shorten } from './plain-text.js';
import { isFlaky } from './status-line.js';
import { taskTotals, testTotals, timeOf, verdictOf } from './verdict.js';

export interface SummaryStyle {
  paint: Paint;
  /** Whether a step's output has been in plain sight already. */
  hasShown: (step: Step) => boolean;
  /** The terminal that it has to fit. */
  screen?: { rows: number; columns: number };
  reportFile?: string;
}

/** How much of one failure is shown. */
interface Room {
  outputLines: number;
  /** The tests, and the lines of each service. */
  items: number;
  lineLength: number;
}

const REPEATED_LINES = 20;
const UNSEEN_LINES = 200;
const FEWEST_LINES = 2;
const LONGEST_LINE = 1000;

/** The end of a run: every failure with what it takes to mend it, then the verdict and the counts. */
export function summaryOf(account: Account, style: SummaryStyle): string {
  const { paint, hasShown, screen } = style;
  const { findings, uncaught } = account;
  const rest = [
    ...uncaught.map(({ location, message }) =>
      describeAt(location, `${paint('red', 'An error was not caught:')} ${message}`),
    ),
    endingOf(account, style),
  ];
  const compose = (roomFor: (finding: Finding) => Room): string =>
    `\n${[...findings.map((finding) => describeFailure(finding, roomFor(finding), paint)), ...rest].join('\n\n')}\n`;
  if (!screen || findings.length === 0) {
    return compose(({ step }) => ({
      outputLines: hasShown(step) ? REPEATED_LINES : UNSEEN_LINES,
      items: REPEATED_LINES,
      lineLength: LONGEST_LINE,
    }));
  }

  const roomOf = (lines: number): Room => ({
    outputLines: lines,
    items: Math.max(FEWEST_LINES, Math.ceil(lines / 2)),
    lineLength: Math.max(30, screen.columns * Math.ceil(lines / 4) - 6),
  });
  // The blank line above it may scroll away, which leaves a row for the prompt.
  const fits = (lines: number): boolean =>
    heightOf(
      compose(() => roomOf(lines)),
      screen.columns,
    ) -
      1 <=
    screen.rows;
  let lines = Math.min(screen.rows, findings.every(({ step }) => hasShown(step)) ? REPEATED_LINES : UNSEEN_LINES);
  while (lines > FEWEST_LINES && !fits(lines)) lines--;
  const room = roomOf(lines);
  const overflow = findings.filter(({ step }) => !hasShown(step)).map((finding) => overflowOf(finding, room, paint));
  return overflow.join('') + compose(() => room);
}

function heightOf(text: string, columns: number): number {
  return stripVTControlCharacters(text)
    .split('\n')
    .reduce((height, line) => height + Math.max(1, Math.ceil(line.length / columns)), 0);
}

/** Output that is new to the reader and does not fit the screen goes above it, a scroll away. */
function overflowOf({ name, output }: Finding, { outputLines, lineLength }: Room, paint: Paint): string {
  if (output.length <= outputLines && output.every(({ length }) => length <= lineLength)) return '';
  const lines = output.slice(-UNSEEN_LINES).map((line) => `${shorten(line, LONGEST_LINE)}\n`);
  return `\n${paint('bold', `Output of ${name}:`)}\n${lines.join('')}`;
}

function endingOf({ report }: Account, { paint, screen, reportFile }: SummaryStyle): string {
  const results = [...report.results];
  const detached = results
    .filter(([, result]) => result.detached)
    .map(
      ([{ name, node }, { url }]) =>
        `${name} stays up${url ? ` at ${url}` : ''}. End it with: run ${node.stop?.name ?? '--stop'}`,
    );
  const flaky = results.filter(([, result]) => isFlaky(result)).map(([{ name }]) => oneLine(name));
  return [
    ...detached,
    flaky.length > 0 && paint('yellow', `Flaky, passed after a retry: ${flaky.join(', ')}`),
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

function describeFailure(finding: Finding, room: Room, paint: Paint): string {
  const { name, message, location, command, output, logFile, services, rerun } = finding;
  const field = (label: string, text: string): string =>
    `  ${paint('dim', `${label}:`.padEnd(8))} ${text.replaceAll('\n', '\n    ')}`;
  const block = (heading: string, lines: readonly string[]): string[] =>
    lines.length > 0 ? [`  ${paint('dim', heading)}`, ...lines.map((line) => `    ${line}`.trimEnd())] : [];
  const end = (lines: readonly string[], count: number): string[] =>
    lines.slice(-count).map((line) => shorten(line, room.lineLength));
  const isCut = output.length > room.outputLines || output.some(({ length }) => length > room.lineLength);
  const whole = logFile && isCut ? `  its end; all is in ${displayPath(logFile)}` : '';
  return [
    `${paint('red', paint('bold', `${name} failed:`))} ${message}`,
    ...(location ? [field('at', describeAt(location, '').replace(': \n  ', '\n').replace(/: $/, ''))] : []),
    ...(command ? [field('command', shorten(command, Math.max(LONGEST_LINE / 10, room.lineLength * 2)))] : []),
    ...block('failed tests:', testLines(finding, room, paint)),
    ...block(`output:${whole}`, end(output, room.outputLines)),
    ...services.flatMap((service) => block(`${service.name} logged meanwhile:`, end(service.output, room.items))),
    field('rerun', rerun),
  ].join('\n');
}

function testLines({ failedTests }: Finding, { items, lineLength }: Room, paint: Paint): string[] {
  // Names come before messages: as room runs out, the messages shrink and then go.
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
