import { stripVTControlCharacters } from 'node:util';
import type { Options } from '../graph/build.js';

// A server may say that it is ready without ending the line. The delay keeps a port number from being cut in two.
const UNFINISHED_LINE_DELAY = 500;

/** Reads a service's output for `ready.log` and `failOn`. */
export class OutputWatch {
  /** The ready line, once it has come. */
  match?: RegExpExecArray;
  /** Resolves with `match`. */
  readonly matched: Promise<void>;
  #announce = (): void => {};
  #timer?: NodeJS.Timeout;
  readonly #readyLine?: RegExp;
  readonly #failOn: RegExp[];

  constructor(
    { ready, failOn = [] }: Pick<Options, 'ready' | 'failOn'>,
    private readonly fail: (cause: string) => void,
  ) {
    this.#readyLine = ready?.log && stateless(ready.log);
    this.#failOn = [failOn].flat().map(stateless);
    this.matched = new Promise((resolve) => (this.#announce = resolve));
  }

  readonly observe = (lines: string, partial: string): void => {
    const waiting = this.#readyLine !== undefined && !this.match;
    if (!waiting && this.#failOn.length === 0) return;
    for (const line of stripVTControlCharacters(lines).split(/\r?\n/).slice(0, -1)) {
      const pattern = this.#failOn.find((candidate) => candidate.test(line));
      if (pattern) this.fail(`it printed a line that matches ${String(pattern)}: ${line.slice(0, 300)}`);
      this.#checkReady(line);
    }
    clearTimeout(this.#timer);
    if (!waiting || partial === '') return;
    this.#timer = setTimeout(
      () => this.#checkReady(stripVTControlCharacters(partial), true),
      UNFINISHED_LINE_DELAY,
    ).unref();
  };

  #checkReady(line: string, unfinished = false): void {
    const match = this.match ? undefined : this.#readyLine?.exec(line);
    if (!match) return;
    const port = match.groups?.port;
    // More digits may follow, and no port that the system picks has under five.
    if (unfinished && port !== undefined && port.length < 5 && line.endsWith(port)) return;
    this.match = match;
    this.#announce();
  }
}

// With the g or y flag, a pattern would go on from where its last match ended.
function stateless(pattern: RegExp): RegExp {
  return new RegExp(pattern.source, pattern.flags.replace(/[gy]/g, ''));
}
