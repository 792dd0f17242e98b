import type { Scenario } from './scenarios.js';

export interface Result {
  scenario: Scenario;
  medians: { label: string; milliseconds: number }[];
  /** The peak memory of the first entry: when all its tasks ran, and with nothing to do. */
  peakMegabytes: number[];
}

const whole = (value: number): string => Math.round(value).toLocaleString('en-US');
const verdict = (value: number, limit: number): string => (value <= limit ? 'met' : '**missed**');

export function markdownTable(results: readonly Result[]): string {
  const heading = ['work', 'Slipway', 'compared with', 'ratio to the fastest', 'target', 'verdict'];
  const rows = [
    heading,
    heading.map(() => '---'),
    ...results.flatMap((result) => [timeRow(result), ...memoryRows(result)]),
  ];
  return rows.map((cells) => `| ${cells.join(' | ')} |\n`).join('');
}

function timeRow({ scenario: { title, maxRatio }, medians }: Result): string[] {
  const own = medians.find(({ label }) => label === 'slipway');
  const others = medians.filter((other) => other !== own).sort((one, other) => one.milliseconds - other.milliseconds);
  const ratio = own && others[0] && own.milliseconds / others[0].milliseconds;
  return [
    title,
    own ? `${whole(own.milliseconds)} ms` : '',
    others.map(({ label, milliseconds }) => `${label} ${whole(milliseconds)} ms`).join(', '),
    ratio?.toFixed(2) ?? '',
    `at most ${maxRatio}`,
    ratio === undefined ? '' : verdict(ratio, maxRatio),
  ];
}

function memoryRows({ scenario: { maxMegabytes }, peakMegabytes }: Result): string[][] {
  if (maxMegabytes === undefined) return [];
  return peakMegabytes.map((peak, index) => [
    `the same: peak memory ${index === 0 ? 'when all run' : 'with nothing to do'}`,
    `${whole(peak)} MB`,
    '',
    '',
    `at most ${maxMegabytes} MB`,
    verdict(peak, maxMegabytes),
  ]);
}
