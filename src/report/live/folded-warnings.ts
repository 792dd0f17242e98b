import type { Step } from '../../graph/step.js';
import { linesOf, shorten } from '../plain-text.js';

const MAX_LINES = 5;
const HINT = /warn|deprecat/i;
// This must not match "0 warnings", "--max-warnings" or "warnings.ts".
const WARNING = /(?<![\w/.-]|\b(?:0|no) )(?:\w*warning|warnings|warn|deprecated)(?![\w/-]|\.\w|: 0\b)/i;

/** Finds the warnings in output that is not shown, so that they are seen even if the task succeeds. */
export class FoldedWarnings {
  readonly #found = new Map<Step, string[]>();

  scan(step: Step, lines: string): void {
    const found = this.#found.get(step) ?? [];
    if (found.length > MAX_LINES || !HINT.test(lines)) return;
    const more = linesOf(lines)
      .map((line) => shorten(line.trim(), 300))
      .filter((line) => WARNING.test(line));
    this.#found.set(step, [...found, ...more].slice(0, MAX_LINES + 1));
  }

  /** Returns the lines found since the last call. */
  take(step: Step): string[] {
    const found = this.#found.get(step) ?? [];
    this.#found.delete(step);
    return found.length > MAX_LINES ? [...found.slice(0, MAX_LINES), 'and more: --verbose shows all'] : found;
  }
}
