import type { Result, RunEvent } from '../../runner/events.js';
import { isService, type Step } from '../../graph/step.js';
import { now } from '../../support/time.js';
import { formatDuration } from '../../support/words.js';
import type { Paint } from '../paint.js';
import { linesOf, oneLine } from '../plain-text.js';
import { OUTCOME_WORDS } from '../verdict.js';

export interface Row {
  state: 'busy' | 'up';
  title: string;
  /** A second line. */
  detail?: string;
}

interface Activity {
  since: number;
  /** The address of a service that is ready. */
  address?: string;
  waitingFor?: string;
  /** Its latest output, which is parsed only when a frame is drawn. */
  lines?: string;
}

const DETAIL_CHARACTERS = 4000;
const BAR_CELLS = 20;

/** The current state of a run, for the live display. */
export class Board {
  readonly #since = now();
  readonly #active = new Map<Step, Activity>();
  readonly #results = new Map<Step, Result>();
  readonly #total: number;

  constructor(
    steps: readonly Step[],
    private readonly paint: Paint,
    private readonly label: (step: Step) => string,
    /** Whether a step's output is already printed above the frame, so that its row need not repeat it. */
    private readonly streams: (step: Step) => boolean,
  ) {
    this.#total = steps.filter(({ hidden }) => !hidden).length;
  }

  note(event: RunEvent): void {
    if (!('step' in event)) return;
    const { step } = event;
    const activity = this.#active.get(step);
    if (event.type === 'started') this.#active.set(step, { since: now() });
    else if (event.type === 'stopped') this.#active.delete(step);
    else if (event.type === 'finished') {
      const { outcome, url } = event.result;
      this.#results.set(step, event.result);
      if (activity && isService(step) && (outcome === 'success' || outcome === 'up-to-date'))
        activity.address = url ?? 'ready';
      else this.#active.delete(step);
    } else if (activity && event.type === 'waiting') activity.waitingFor = event.detail;
    else if (activity && event.type === 'output' && /\S/.test(event.lines)) activity.lines = event.lines;
  }

  /** The running tasks, then the services that are up, in at most `height` lines. */
  rows(height: number): Row[] {
    const all = [...this.#active].sort(([, a], [, b]) => Number(Boolean(a.address)) - Number(Boolean(b.address)));
    const detailed = all.length * 2 <= height;
    const shown = all.length > height ? all.slice(0, Math.max(0, height - 1)) : all;
    const rows = shown.map(([step, activity]) => this.#row(step, activity, detailed));
    const hidden = all.length - shown.length;
    return hidden > 0 ? [...rows, { state: 'busy', title: this.paint('dim', `and ${hidden} more`) }] : rows;
  }

  /** The progress line for the whole build. Counts that do not fit are left out. */
  progress(columns: number): string {
    const { paint } = this;
    const done = this.#results.size;
    const outcomes = [...this.#results.values()].map(({ outcome }) => outcome);
    const cells = Math.min(BAR_CELLS, Math.floor(columns / 4));
    const filled = Math.floor((cells * done) / Math.max(1, this.#total));
    const figures = ` ${done}/${this.#total}  ${clock(this.#since)}`;
    let line = paint(outcomes.includes('failed') ? 'red' : 'green', '━'.repeat(filled));
    line += paint('dim', '─'.repeat(cells - filled)) + figures;
    let room = columns - 1 - cells - figures.length;
    for (const outcome of ['failed', 'up-to-date', 'from-cache'] as const) {
      const { length } = outcomes.filter((other) => other === outcome);
      const text = length > 0 ? `  ${length} ${OUTCOME_WORDS[outcome]}` : '';
      room -= text.length;
      if (text && room >= 0) line += paint(outcome === 'failed' ? 'red' : 'dim', text);
    }
    return line;
  }

  #row(step: Step, { since, address, waitingFor, lines }: Activity, detailed: boolean): Row {
    const { paint } = this;
    const waiting = address ? undefined : waitingFor && oneLine(waitingFor);
    const last = lines && !this.streams(step) ? lastLineOf(lines) : undefined;
    const detail = waiting ?? last;
    const title = `${this.label(step)} ${address ? paint('cyan', oneLine(address)) : clock(since)}`;
    const state = address ? 'up' : 'busy';
    if (!detail) return { state, title };
    return detailed
      ? { state, title, detail: paint('dim', detail) }
      : { state, title: `${title}  ${paint('dim', detail)}` };
  }
}

function lastLineOf(lines: string): string {
  return oneLine(linesOf(lines.slice(-DETAIL_CHARACTERS)).at(-1) ?? '')
    .trim()
    .slice(0, 300);
}

/** Formats the elapsed time with a fixed number of decimals, so that the line does not jump. */
function clock(since: number): string {
  const elapsed = now() - since;
  return elapsed < 59_950 ? `${(elapsed / 1000).toFixed(1)} s` : formatDuration(elapsed);
}
