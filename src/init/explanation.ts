import type { Paint } from '../report/paint.js';
import { oneLine, wrapped } from '../report/plain-text.js';
import { displayPath } from '../support/paths.js';
import type { Proposal } from './proposal.js';

const WIDEST = 80;

/** What --init says once it has written the configs. */
export function explanation({ configs, notes, nextSteps }: Proposal, paint: Paint, columns: number): string {
  const row = (head: string, text: string): string => `${wrapped(head, oneLine(text), Math.min(columns, WIDEST))}\n`;
  const written = configs.map(({ file, draft: { exports } }): [string, string[]] => {
    const width = Math.max(...[...exports.keys()].map((name) => name.length)) + 2;
    const guesses = [...exports].map(([name, { why }]) => row(`  ${paint('cyan', name.padEnd(width))}`, why));
    return [`Wrote ${displayPath(file)}, with these guesses`, guesses];
  });
  const sections: [heading: string, lines: string[]][] = [
    ...written,
    ['Notes', notes.map((note) => row('  - ', note))],
    ['Next', nextSteps.map((step) => `  ${step}\n`)],
  ];
  return sections
    .flatMap(([heading, lines]) => (lines.length > 0 ? `${paint('bold', heading)}\n${lines.join('')}` : []))
    .join('\n');
}
