import type { RunEvent } from '../runner/events.js';
import type { Output } from './output.js';
import { painter, type Paint } from './paint.js';
import { oneLine, plainLines, prefixLines } from './plain-text.js';
import { describeMessage, describeReason } from './reasons.js';
import type { Reporter, Verbosity } from './reporter.js';
import { statusOf } from './status-line.js';

/** Prints whole lines as they arrive, each after its task's name. It is for logs, pipes and plain terminals. */
export class PlainReporter implements Reporter {
  readonly #paint: Paint;
  readonly #colours: boolean;

  constructor(
    protected readonly output: Output,
    private readonly verbosity: Verbosity,
  ) {
    this.#colours = output.hasColours;
    this.#paint = painter(this.#colours);
  }

  listen(event: RunEvent): Promise<void> | undefined {
    return this.output.write(this.describe(event));
  }

  hasShown(): boolean {
    return this.verbosity !== 'quiet';
  }

  close(): void {}

  describe(event: RunEvent): string {
    if (event.type !== 'output') return plainLines(this.#describeChange(event), this.#colours);
    if (this.verbosity === 'quiet') return '';
    return prefixLines(`${this.#prefix(event.step.name)} `, plainLines(event.lines, this.#colours));
  }

  #describeChange(event: Exclude<RunEvent, { type: 'output' }>): string {
    const paint = this.#paint;
    const verbose = this.verbosity === 'verbose';
    const line = (name: string | undefined, text: string): string => `${name ? `${this.#prefix(name)} ` : ''}${text}\n`;
    if (event.type === 'warning') return line(event.name, `${paint('yellow', 'warning:')} ${describeMessage(event)}`);
    if (event.type === 'holding') {
      const { length } = event.services;
      const addresses =
        this.verbosity === 'quiet' ? event.services.map(({ step, url }) => line(step.name, url ?? 'ready')) : [];
      return (
        addresses.join('') +
        line(
          undefined,
          paint(
            'bold',
            `Press Ctrl-C to stop ${length > 1 ? 'the services' : oneLine(event.services[0]?.step.name ?? '')}.`,
          ),
        )
      );
    }
    if (this.verbosity === 'quiet') return '';
    switch (event.type) {
      case 'started':
        return event.step.stops && !verbose
          ? ''
          : line(event.step.name, paint('dim', verbose ? `started: ${describeReason(event.reason)}` : 'started'));
      case 'waiting':
        return verbose ? line(event.step.name, paint('dim', event.detail)) : '';
      case 'finished':
        return line(event.step.name, statusOf(event.step, event.result, paint, verbose));
      case 'stopped':
        return event.step.stop?.hidden ? line(event.step.name, paint('dim', 'stopped')) : '';
      case 'notice':
        return line(event.name, event.message);
      case 'interrupted':
        return line(
          undefined,
          paint(
            'yellow',
            event.forced ? 'Stopping immediately.' : `${event.signal}: stopping. Press Ctrl-C again to force it.`,
          ),
        );
    }
  }

  #prefix(name: string): string {
    return this.#paint('cyan', `[${oneLine(name)}]`);
  }
}
