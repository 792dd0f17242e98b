import type { Predictions } from '../dry-run/prediction.js';
import type { EdgeKind, Step } from '../graph/step.js';
import { oneLine } from './plain-text.js';
import { outlookWord } from './plan-text.js';

export interface Arrow {
  from: Step;
  to: Step;
  /** A dependency has no label. */
  label?: string;
}

const LABELS: Partial<Record<EdgeKind, string>> = {
  mustRunAfter: 'before',
  shouldRunAfter: 'before',
  finalizes: 'finalized by',
  stops: 'stopped by',
  waitsFor: 'before',
};

/** Arrows point from earlier to later steps. The order of the command line is not part of the build's graph. */
export function arrowsOf(shown: ReadonlyMap<Step, unknown>): Arrow[] {
  return [...shown.keys()].flatMap((to) =>
    [...to.after].flatMap(([from, edge]) =>
      shown.has(from) && (edge === 'dependsOn' || LABELS[edge]) ? [{ from, to, label: LABELS[edge] }] : [],
    ),
  );
}

export function planMermaid(predictions: Predictions): string {
  const escape = (text: string): string =>
    text.replace(/[^\p{L}\p{N} ./:-]/gu, (character) => `#${character.codePointAt(0)};`);
  const nodes = [...predictions].map(([step, { outlook }]) => {
    const label = `"${escape(oneLine(step.name))}<br>${outlookWord(step, outlook)}"`;
    return `  t${step.index}${step.node.kind === 'task' ? `[${label}]` : `([${label}])`}`;
  });
  const arrows = arrowsOf(predictions).map(
    ({ from, to, label }) => `  t${from.index} ${label ? `-.->|${label}|` : '-->'} t${to.index}`,
  );
  return `${['flowchart LR', ...nodes, ...arrows].join('\n')}\n`;
}

export function planDot(predictions: Predictions): string {
  const escape = (text: string): string => text.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;');
  // Two names may be the same once they are masked.
  const id = ({ name, index }: Step): string =>
    `"${escape(oneLine(name) === name ? name : `${oneLine(name)} ${index}`)}"`;
  const nodes = [...predictions].map(([step, { outlook }]) => {
    const shape = step.node.kind === 'task' ? 'box' : 'ellipse';
    return `  ${id(step)} [label="${escape(oneLine(step.name))}\\n${outlookWord(step, outlook)}", shape=${shape}];`;
  });
  const arrows = arrowsOf(predictions).map(
    ({ from, to, label }) => `  ${id(from)} -> ${id(to)}${label ? ` [style=dashed, label="${label}"]` : ''};`,
  );
  return `${['digraph plan {', '  rankdir=LR;', ...nodes, ...arrows, '}'].join('\n')}\n`;
}
