import type { Result } from '../../runner/events.js';
import { isService, type Step } from '../../graph/step.js';
import { formatDuration } from '../../support/words.js';
import type { FinishedRun } from '../finished-run.js';
import { markup, type Markup } from '../markup.js';
import { linkTo } from './entry.js';

const MAX_TICKS = 5;
const MAX_NAMED = 12;

export function axisOf(total: number): Markup {
  const rough = Math.max(1, total / MAX_TICKS);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const interval = [1, 2, 5].map((factor) => factor * unit).find((candidate) => candidate >= rough) ?? unit * 10;
  const ticks = Array.from({ length: Math.ceil((total * 0.92) / interval) }, (_, index) => index * interval);
  const labels = ticks.map((at) => markup`<span style="left:${share(at, total)}">${at && formatDuration(at)}</span>`);
  return markup`<span class="time">Time</span><span class="track">${labels}</span>`;
}

export function legendOf(path: readonly Step[], hasService: boolean): Markup {
  const named = path.slice(0, MAX_NAMED).map((step, index) => markup`${index > 0 && ' → '}${linkTo(step)}`);
  const more = path.length > MAX_NAMED && ` and ${path.length - MAX_NAMED} more`;
  const lifetime = hasService && markup`<span><i class="key lifetime"></i>A service is up</span>`;
  return markup`<p class="legend quiet">${path.length > 0 && markup`<span id="critical-path"><i class="key outlined"></i>Critical path: ${named}${more}</span>`} ${lifetime}</p>`;
}

/** How long a service ran. If the run did not stop it, this is the time until the end of the run. */
export function lifetimeOf(
  step: Step,
  { url, outcome, detached, startedAt }: Result,
  { history, report }: FinishedRun,
): number | undefined {
  const cameUp = isService(step) && (url !== undefined || outcome === 'success' || detached);
  return cameUp ? (history.lifetimeOf(step) ?? report.durationMs - startedAt) : undefined;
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
