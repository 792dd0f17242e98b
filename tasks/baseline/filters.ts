import { hostname } from 'node:os';
import { createContext, Script } from 'node:vm';
import { withPlainLineEnds } from '../support/text.js';
import type { Filter } from './case.js';

const FILTERED = '__FILTERED__';
const ADDRESS = '__ADDRESS__';
const PATTERN_TIME = 5000;
const THIS_MACHINE = ['localhost', '127.0.0.1', '0.0.0.0', '[::1]', '[::]', '[0:0:0:0:0:0:0:1]'];

/** Runs users' patterns, each with a time limit, because one that backtracks could otherwise take years. */
export class Matcher {
  // Only a script's timeout can interrupt a RegExp.
  readonly #script = new Script('work()');
  readonly #context = createContext();
  readonly #tooSlow = new Set<string>();

  constructor(
    private readonly fill: (text: string) => string,
    private readonly timeLimit = PATTERN_TIME,
  ) {}

  applyFilters(text: string, filters: readonly Filter[]): string {
    for (const filter of filters) text = this.#run(filter, (pattern) => text.replace(pattern, FILTERED));
    return text;
  }

  /** Where the first match starts, or -1. */
  find(text: string, filter: Filter): number {
    return this.#run(filter, (pattern) => text.search(pattern));
  }

  #run<Result>(filter: Filter, work: (pattern: RegExp) => Result): Result {
    const { pattern } = filter;
    const everywhere =
      typeof pattern === 'string'
        ? new RegExp(escapeText(withPlainLineEnds(this.fill(pattern))), 'g')
        : new RegExp(pattern.source, `${pattern.flags.replace(/[gy]/g, '')}g`);
    const name = nameOf(filter, this.fill);
    if (this.#tooSlow.has(name)) throw new Error(`the pattern ${name} took too long in an earlier case`);
    this.#context.work = () => work(everywhere);
    try {
      return this.#script.runInContext(this.#context, { timeout: this.timeLimit }) as Result;
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const timedOut = code === 'ERR_SCRIPT_EXECUTION_TIMEOUT';
      if (timedOut) this.#tooSlow.add(name);
      const cause = timedOut ? `took over ${this.timeLimit / 1000} s` : `failed (${message})`;
      throw new Error(`the pattern ${name} ${cause}. Narrow it, and avoid nested repeats such as (a+)+`, {
        cause: error,
      });
    }
  }
}

export function nameOf({ pattern, written }: Filter, fill: (text: string) => string): string {
  return written ?? (typeof pattern === 'string' ? JSON.stringify(fill(pattern)) : String(pattern));
}

/** Hides the host and port of each URL, under any name of this machine, and also where they are escaped. */
export function maskAddresses(text: string, urls: readonly URL[]): string {
  for (const { hostname: host, port } of urls) {
    if (!port || !text.includes(port)) continue;
    const names = [host, ...(THIS_MACHINE.includes(host) ? [...THIS_MACHINE, hostname()] : [])];
    const spellings = names.flatMap((name) => [name, encodeURIComponent(name)]).map(escapeText);
    const colon = String.raw`:|%(?:25)*3A|&#58;|&#x3A;|\\u003A`;
    text = text.replace(new RegExp(`(?:${spellings.join('|')})(?:${colon})${port}(?!\\d)`, 'gi'), ADDRESS);
  }
  return text;
}

function escapeText(text: string): string {
  return text.replace(/[$()*+.?[\\\]^{|}]/g, '\\$&');
}
