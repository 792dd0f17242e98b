import type { FunctionCoverage } from '../tracing/coverage-folder.js';
import type { Mapping } from './source-map.js';

/** From each offset up to the next, the code ran that many times. Before the first, it never ran. */
export type Counts = [offset: number, count: number][];

interface Range {
  start: number;
  end: number;
}

/** V8's ranges are nested, and the innermost one holds. */
export function countsOf(functions: readonly FunctionCoverage[]): Counts {
  const ranges = functions
    .flatMap((coverage) => coverage.ranges)
    .sort((a, b) => a.startOffset - b.startOffset || b.endOffset - a.endOffset);
  const counts: Counts = [];
  const open: typeof ranges = [];
  const closeUpTo = (offset: number): void => {
    for (let last = open.at(-1); last && last.endOffset <= offset; last = open.at(-1)) {
      open.pop();
      counts.push([last.endOffset, open.at(-1)?.count ?? 0]);
    }
  };
  for (const range of ranges) {
    closeUpTo(range.startOffset);
    open.push(range);
    counts.push([range.startOffset, range.count]);
  }
  closeUpTo(Infinity);
  return sumOf([counts]);
}

export function sumOf(all: readonly Counts[]): Counts {
  const steps = new Map<number, number>();
  for (const counts of all) {
    for (const [index, [offset, count]] of counts.entries())
      steps.set(offset, (steps.get(offset) ?? 0) + count - (counts[index - 1]?.[1] ?? 0));
  }
  let count = 0;
  return [...steps]
    .filter(([, step]) => step !== 0)
    .sort(([a], [b]) => a - b)
    .map(([offset, step]) => [offset, (count += step)]);
}

/** Carries counts from one text to another that was generated from the same source. */
export function transfer(counts: Counts, from: readonly Mapping[], to: readonly Mapping[]): Counts {
  const byPosition = new Map<number, number>();
  for (const { offset, position } of from) {
    const count = counts[lastAtOrBefore(counts, offset, ([start]) => start)]?.[1] ?? 0;
    if (!byPosition.has(position)) byPosition.set(position, count);
  }
  const known = [...byPosition].sort(([a], [b]) => a - b);
  const countAt = (position: number): number =>
    known[
      Math.max(
        0,
        lastAtOrBefore(known, position, ([start]) => start),
      )
    ]?.[1] ?? 0;
  return sumOf([to.map(({ offset, position }) => [offset, countAt(position)])]);
}

/** Counts each of `unused` as one character, so that the result still fits after an edit inside one of them. */
export function compact(counts: Counts, unused: readonly Range[]): Counts {
  let [index, removed] = [0, 0];
  return sumOf([
    counts.map(([offset, count]) => {
      for (let next = unused[index]; next && next.end <= offset; next = unused[++index])
        removed += next.end - next.start - 1;
      return [Math.min(offset, unused[index]?.start ?? offset) - removed, count];
    }),
  ]);
}

/** Undoes `compact`, with `unused` as they are now. */
export function expand(counts: Counts, unused: readonly Range[]): Counts {
  let [index, added] = [0, 0];
  return counts.map(([offset, count]) => {
    for (let next = unused[index]; next && next.start < offset + added; next = unused[++index])
      added += next.end - next.start - 1;
    return [offset + added, count];
  });
}

/** In a list that is sorted by `valueOf`. Returns -1 if there is none. */
export function lastAtOrBefore<Item>(items: readonly Item[], value: number, valueOf: (item: Item) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (valueOf(items[middle] as Item) <= value) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
