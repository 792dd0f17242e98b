import { digestOfBody, type Body, type Outline } from './outline.js';

/**
 * Which functions of a script ran: a 1 or a 0 for each, in the order of the text. Those inside a function that never
 * ran are left out. So it holds no offset, and still fits after an edit inside such a function.
 */
export type RanPattern = string;

/** A script, split by a pattern. */
export interface UsedCode {
  /** The top level, and then the functions that ran. */
  used: Body[];
  /** The outermost functions that never ran, in their order. */
  unused: Body[];
  /** For each of `used`. If these are all as they were, only the text of `unused` can have changed. */
  digests: string[];
}

export function patternOf(outline: Outline, ran: ReadonlySet<Body>): RanPattern {
  let pattern = '';
  split(outline, (body) => {
    pattern += ran.has(body) ? '1' : '0';
    return ran.has(body);
  });
  return pattern;
}

export function usedCodeOf(outline: Outline, pattern: RanPattern): UsedCode {
  let index = 0;
  const { used, unused } = split(outline, () => pattern[index++] !== '0');
  return { used, unused, digests: used.map((body) => digestOfBody(outline, body)) };
}

function split({ top, functions }: Outline, hasRun: (body: Body) => boolean): Pick<UsedCode, 'used' | 'unused'> {
  const [used, unused]: [Body[], Body[]] = [[top], []];
  for (const body of functions) {
    if (body.start >= (unused.at(-1)?.end ?? 0)) (hasRun(body) ? used : unused).push(body);
  }
  return { used, unused };
}
