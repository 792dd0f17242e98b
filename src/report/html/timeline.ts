import type { Result } from '../../runner/events.js';
import { isService, type Step } from '../../graph/step.js';
import { formatDuration } from '../../support/words.js';
import type { Account } from '../findings.js';
import { markup, type Markup } from '../markup.js';
import { linkTo } from './entry.js';

const MOST_TICKS = 5;
const MOST_NAMED = 12;

export function axisOf(total: number): Markup {
  const rough = Math.max(1, total / MOST_TICKS);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const interval = [1, 2, 5].map((factor) => factor * unit).find((candidate) => candidate >= rough) ?? unit * 10;
  const ticks = Array.from({ length: Math.ceil((total * 0.92) / interval) }, (_, index) => index * interval);
  const labels = ticks.map((at) => markup`<span style="left:${share(at, total)}">${at && formatDuration(at)}</span>`);
  return markup`<span class="time">Time</span><span class="track">${labels}</span>`;
}

export function legendOf(path: readonly Step[], hasService: boolean): Markup {
  const named = path.slice(0, MOST_NAMED).map((step, index) => markup`${index > 0 && ' → '}${linkTo(step)}`);
  const more = path.length > MOST_NAMED && ` and ${path.length - MOST_NAMED} more`;
  const lifetime = hasService && markup`<span><i class="key lifetime"></i>A service is up</span>`;
  return markup`<p class="legend quiet">${path.length > 0 && markup`<span id="critical-path"><i class="key outlined"></i>Critical path: ${named}${more}</span>`} ${lifetime}</p>`;
}

/** For how long a service was there, from its start. One that the run did not stop lasted to the end. */
export function lifetimeOf(
  step: Step,
  { url, outcome, detached, startedAt }: Result,
  { journal, report }: Account,
): number | undefined {
  const cameUp = isService(step) && (url !== undefined || outcome === 'success' || detached);
  return cameUp ? (journal.lifetimeOf(step) ?? report.durationMs - startedAt) : undefined;
}

export function timingOf({ startedAt, durationMs }: Result, lifetime: number | undefined, total: number): Markup {
  const bar = (kind: string, length: number): Markup =>
    markup`<i class="${kind}" style="left:${share(startedAt, total)};width:${share(Math.min(length, total - startedAt), total)}"></i>`;
  const bars = [lifetime !== undefined && bar('lifetime', lifetime), durationMs > 0 && bar('bar', durationMs)];
  return markup`<span class="time">${durationMs > 0 && formatDuration(durationMs)}</span><span class="track">${bars}</span>`;
}

function share(part: number, total: number): string {
  return `${((100 * part) / Math.max(1, total)).toFixed(2)}%`;
}
