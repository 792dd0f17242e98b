import type { Outcome, Result, RunEvent } from '../../runner/events.js';
import { doesWork } from '../../graph/build.js';
import { isService, type Plan, type Step } from '../../graph/step.js';
import { now } from '../../support/time.js';
import type { Output } from '../output.js';
import { painter, type Paint } from '../paint.js';
import { PlainReporter } from '../plain-reporter.js';
import { oneLine, padded, plainLines, prefixLines, shorten, wrapped, type Measure } from '../plain-text.js';
import type { Reporter, Verbosity } from '../reporter.js';
import { isFlaky, OUTCOME_STYLES, statusOf } from '../status-line.js';
import { Board } from './board.js';
import type { RowDrawer } from './draw-rows.js';
import { FoldedWarnings } from './folded-warnings.js';
import { Screen } from './screen.js';

const FRAME_INTERVAL = 100;
const MIN_FRAME_INTERVAL = 20;
/** In a plan with more steps than this, a task that succeeds is counted but gets no line. */
const MAX_LISTED = 30;
const MAX_STREAMED = 3;
const ICONS: Record<Outcome, string> = {
  success: '✔',
  'up-to-date': '✔',
  'from-cache': '✔',
  skipped: '-',
  cancelled: '!',
  failed: '✖',
};

/** The reporter for terminals. Finished steps scroll up, and running steps are redrawn below them. */
export class LiveReporter implements Reporter {
  readonly #screen: Screen;
  readonly #board: Board;
  readonly #plain: PlainReporter;
  readonly #warnings = new FoldedWarnings();
  readonly #paint: Paint;
  readonly #colours: boolean;
  readonly #verbose: boolean;
  /** The steps that get a line however they end. */
  readonly #listed: Set<Step>;
  /** The steps whose output is printed as it comes. */
  readonly #streamed: Set<Step>;
  readonly #nameWidth: number;
  #drawer?: RowDrawer;
  #drawerAskedFor = false;
  #timer?: NodeJS.Timeout;
  #drawnAt = -Infinity;
  #closed = false;

  constructor(
    private readonly output: Output,
    verbosity: Verbosity,
    plan: Plan,
    private readonly measure: Measure,
  ) {
    this.#screen = new Screen(output);
    this.#plain = new PlainReporter(output, verbosity);
    this.#colours = output.hasColours;
    this.#paint = painter(this.#colours);
    this.#verbose = verbosity === 'verbose';
    const { steps } = plan;
    const visible = steps.filter(({ hidden }) => !hidden);
    this.#listed = new Set(
      this.#verbose ? steps : [visible, plan.requested].find(({ length }) => length <= MAX_LISTED),
    );
    this.#streamed = new Set(this.#verbose ? steps : stepsToStream(plan));
    this.#nameWidth = visible.reduce((widest, { name }) => Math.max(widest, measure(name)), 0);
    this.#board = new Board(
      steps,
      this.#paint,
      (step) => this.#label(step),
      (step) => this.hasShown(step),
    );
  }

  listen(event: RunEvent): Promise<void> | undefined {
    this.#board.note(event);
    if (event.type === 'holding') {
      for (const { step } of event.services) this.#streamed.add(step);
      this.#stopAnimation();
    }
    const text = this.#describe(event);
    // Redraw first, or the step would still be shown as running below the line that says it has ended.
    if (text && event.type === 'finished' && this.#drawer) this.#draw();
    const backpressure = this.#screen.print(text);
    if (event.type === 'started' || event.type === 'interrupted') this.#animate();
    // Draw now, because an action may block the thread until it ends.
    if (event.type === 'started' && event.step.node.options.action && now() - this.#drawnAt > MIN_FRAME_INTERVAL)
      this.#draw();
    return backpressure;
  }

  print(lines: string): Promise<void> | undefined {
    return this.#screen.print(prefixLines('', plainLines(lines, this.#colours)));
  }

  hasShown(step: Step): boolean {
    return this.#streamed.has(step);
  }

  close(): void {
    this.#closed = true;
    this.#stopAnimation();
  }

  #describe(event: RunEvent): string {
    switch (event.type) {
      case 'output':
        return this.#describeOutput(event);
      case 'finished':
        return this.#describeEnd(event.step, event.result);
      case 'stopped':
        return this.#warningsOf(event.step, `[${oneLine(event.step.name)}] `);
      case 'started':
      case 'waiting':
        return this.#verbose ? this.#plain.describe(event) : '';
      default:
        return this.#plain.describe(event);
    }
  }

  #describeOutput(event: RunEvent & { type: 'output' }): string {
    const { step, lines } = event;
    if (!this.hasShown(step)) {
      this.#warnings.scan(step, lines);
      return '';
    }
    return this.#streamed.size > 1 ? this.#plain.describe(event) : prefixLines('', plainLines(lines, this.#colours));
  }

  #describeEnd(step: Step, result: Result): string {
    const { outcome, url } = result;
    const warnings = outcome === 'failed' ? '' : this.#warningsOf(step, '  ');
    const isNotable = outcome === 'failed' || outcome === 'cancelled' || isFlaky(result) || url || warnings;
    if (!isNotable && !this.#listed.has(step)) return '';
    const icon = this.#paint(isFlaky(result) ? 'yellow' : OUTCOME_STYLES[outcome], ICONS[outcome]);
    const status = plainLines(statusOf(step, result, this.#paint, this.#verbose), this.#colours);
    // A space stands in for the icon, which is one column wide but would be measured as an emoji.
    const text = wrapped(`  ${this.#label(step)} `, status, this.output.size.columns, this.measure);
    return `${icon}${text.slice(1)}\n${warnings}`;
  }

  #warningsOf(step: Step, prefix: string): string {
    return this.#warnings
      .take(step)
      .map((line) => `${prefix}${this.#paint('yellow', line)}\n`)
      .join('');
  }

  #label({ name }: Step): string {
    const { columns } = this.output.size;
    const width = Math.min(this.#nameWidth + 1, columns < 60 ? 0 : Math.floor(columns / 3));
    return padded(shorten(oneLine(name), 200), width, this.measure);
  }

  #animate(): void {
    if (this.#closed) return;
    // The timer must not keep alive a process whose tasks can never end.
    this.#timer ??= setInterval(() => {
      // Load listr2 only at the first tick, because a short run is over by then.
      if (!this.#drawerAskedFor) void this.#loadDrawer();
      this.#drawer?.spin();
      this.#draw();
    }, FRAME_INTERVAL).unref();
  }

  async #loadDrawer(): Promise<void> {
    this.#drawerAskedFor = true;
    try {
      this.#drawer = await (await import('./draw-rows.js')).openDrawer(this.#paint);
    } catch {
      // A task may be reinstalling Slipway's own files. The rows then stay plain.
    }
  }

  #stopAnimation(): void {
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#screen.show([]);
  }

  #draw(): void {
    if (!this.#timer) return;
    const { rows: height, columns } = this.output.size;
    const rows = this.#board.rows(Math.max(1, Math.floor(height * 0.7) - 2));
    const lines = this.#drawer?.draw(rows) ?? rows.map(({ title }) => `  ${title}`);
    this.#screen.show([...lines, this.#board.progress(columns)]);
    this.#drawnAt = now();
  }
}

/** The output of requested tasks is shown as it arrives, unless there are too many of them. */
function stepsToStream({ steps, requested }: Plan): Step[] {
  const working = steps.filter(({ node }) => doesWork(node));
  const named = working.filter((step) => step.requested || working.length === 1);
  return [...requested.filter(isService), ...(named.length <= MAX_STREAMED ? named : [])];
}
