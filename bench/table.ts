import type { Scenario } from './scenarios.js';

export interface Timing {
  label: string;
  /** The median. */
  milliseconds: number;
  /** How many runs it is from, if that is fewer than were asked for. */
  fewerRuns?: number;
}

export interface Result {
  scenario: Pick<Scenario, 'title' | 'maxRatio' | 'maxMilliseconds' | 'maxMegabytes'>;
  tools: Timing[];
  floors: Timing[];
  /** The tools that failed, or left a wrong result. */
  failed: string[];
  /** The peak memory of the first entry: when all its tasks ran, and with nothing to do. */
  peakMegabytes: number[];
}

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const verdict = (value: number | undefined, limit: number, unit = ''): string =>
  `${limit}${unit}${value === undefined ? '' : value <= limit ? ', met' : ', **missed**'}`;

export function markdownTable(results: readonly Result[]): string {
  const heading = ['work', 'Slipway', 'peers', 'ratio to the fastest', 'target', 'floors'];
  const rows = [
    heading,
    heading.map(() => '---'),
    ...results.flatMap((result) => [timeRow(result), ...memoryRows(result)]),
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

function timeRow({ scenario: { title, maxRatio, maxMilliseconds }, tools, floors, failed }: Result): string[] {
  const own = tools.find(({ label }) => label === 'slipway');
  const peers = tools.filter((other) => other !== own).sort((one, other) => one.milliseconds - other.milliseconds);
  const ratio = own && peers[0] && own.milliseconds / peers[0].milliseconds;
  const labelled = (timing: Timing): string => `${timing.label} ${timeOf(timing)}`;
  return [
    title,
    own ? timeOf(own) : '',
    [...peers.map(labelled), ...failed.map((label) => `${label} **failed**`)].join(', '),
    ratio?.toFixed(2) ?? '',
    maxMilliseconds ? verdict(own?.milliseconds, maxMilliseconds, ' ms') : maxRatio ? verdict(ratio, maxRatio) : '',
    floors.map(labelled).join(', '),
  ];
}

function timeOf({ milliseconds, fewerRuns }: Timing): string {
  return `${whole(milliseconds)} ms${fewerRuns ? ` (${fewerRuns} ${fewerRuns === 1 ? 'run' : 'runs'})` : ''}`;
}

function memoryRows({ scenario: { maxMegabytes }, peakMegabytes }: Result): string[][] {
  if (maxMegabytes === undefined) return [];
  return peakMegabytes.map((peak, index) => [
    `the same: peak memory ${index === 0 ? 'when all run' : 'with nothing to do'}`,
    `${whole(peak)} MB`,
    '',
    '',
    verdict(peak, maxMegabytes, ' MB'),
    '',
  ]);
}
