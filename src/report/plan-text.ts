import type { Predictions, Outlook } from '../dry-run/prediction.js';
import type { Step } from '../graph/step.js';
import { countOf } from '../support/words.js';
import type { Paint, Style } from './paint.js';
import { oneLine, padded, wrapped, type Measure } from './plain-text.js';
import { describeReasonOf } from './reasons.js';
import { describeFileReasons } from './test-files.js';

const STYLES: Record<Outlook, Style> = {
  run: 'green',
  maybe: 'yellow',
  'from-cache': 'cyan',
  'up-to-date': 'dim',
  skip: 'dim',
};
const VERBS = { task: 'run', service: 'start', stop: 'stop' };

export function outlookWord({ node }: Step, outlook: Outlook): string {
  return outlook === 'run' ? VERBS[node.kind] : outlook;
}

export function planText(predictions: Predictions, paint: Paint, measure: Measure, columns = Infinity): string {
  const nameWidth = [...predictions.keys()].reduce((widest, { name }) => Math.max(widest, measure(oneLine(name))), 0);
  const numberWidth = String(predictions.size).length;
  const rows = [...predictions].map(([step, { outlook, files = [], ...why }], index) => {
    const number = paint('dim', `${String(index + 1).padStart(numberWidth)}.`);
    const head = `${number} ${padded(oneLine(step.name), nameWidth, measure)}  ${paint(STYLES[outlook], outlookWord(step, outlook).padEnd(10))}  `;
    const indent = ' '.repeat(numberWidth + 4);
    const lines = describeFileReasons(files.filter((file) => file.outlook === 'run'));
    const below = lines.map((line) => `${wrapped(indent, line, columns, measure)}\n`);
    return `${wrapped(head, oneLine(describeReasonOf(why)), columns, measure)}\n${below.join('')}`;
  });
  return `${rows.join('')}\n${countOf(predictions.size, 'task')} planned. Nothing was run.\n`;
}
