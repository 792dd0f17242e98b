import type { Step } from '../../graph/step.js';
import { arrowsOf, type Arrow } from '../plan-graph.js';

export interface Layout {
  /** From left to right, each from top to bottom. */
  columns: Step[][];
  arrows: Arrow[];
}

/** Puts each step to the right of all that it waits for, and near them. Arrows that others imply are left out. */
export function layOut(shown: ReadonlyMap<Step, unknown>): Layout {
  const steps = [...shown.keys()].sort((a, b) => a.index - b.index);
  const incoming = new Map(steps.map((step) => [step, [] as Arrow[]]));
  for (const arrow of arrowsOf(shown)) incoming.get(arrow.to)?.push(arrow);

  const depths = new Map<Step, number>();
  // Bit sets of the steps that come before each step: through any arrows, and through dependencies only.
  const before = new Map<Step, bigint>();
  const needed = new Map<Step, bigint>();
  const bit = ({ index }: Step): bigint => 1n << BigInt(index);
  const sourcesOf = (arrows: Arrow[]): bigint => arrows.reduce((bits, { from }) => bits | bit(from), 0n);
  const columns: Step[][] = [];
  for (const step of steps) {
    const all = incoming.get(step) ?? [];
    const dependencies = all.filter(({ label }) => !label);
    const earlier = all.reduce((bits, { from }) => bits | (before.get(from) ?? 0n), 0n);
    const indirect = dependencies.reduce((bits, { from }) => bits | (needed.get(from) ?? 0n), 0n);
    before.set(step, earlier | sourcesOf(all));
    needed.set(step, indirect | sourcesOf(dependencies));
    const notImplied = all.filter(({ from, label }) => ((label ? earlier : indirect) & bit(from)) === 0n);
    incoming.set(step, notImplied);
    const depth = all.reduce((deepest, { from }) => Math.max(deepest, (depths.get(from) ?? 0) + 1), 0);
    depths.set(step, depth);
    (columns[depth] ??= []).push(step);
  }

  const heights = new Map<Step, number>();
  for (const column of columns) {
    for (const step of column) {
      const above = (incoming.get(step) ?? []).map(({ from }) => heights.get(from) ?? 0);
      const average = above.reduce((sum, height) => sum + height / above.length, 0);
      heights.set(step, average);
    }
    column.sort((a, b) => (heights.get(a) ?? 0) - (heights.get(b) ?? 0));
    for (const [place, step] of column.entries()) heights.set(step, place - column.length / 2);
  }
  return { columns, arrows: [...incoming.values()].flat() };
}
