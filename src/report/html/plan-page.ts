import type { Predictions } from '../../dry-run/prediction.js';
import type { Plan } from '../../graph/step.js';
import { countOf } from '../../support/words.js';
import { outlookWord } from '../plan-text.js';
import { describeReason } from '../reasons.js';
import { renderPage } from './page.js';

export function planPage(root: string, plan: Plan, predictions: Predictions): string {
  const entries = new Map(
    [...predictions].map(([step, { outlook, reason }]) => [
      step,
      { state: outlook, label: outlookWord(step, outlook).replaceAll('-', ' '), reason: describeReason(reason) },
    ]),
  );
  const subheading = `${countOf(predictions.size, 'task')} planned. Nothing was run.`;
  return renderPage({ root, plan, heading: 'PLAN', state: 'run', subheading, entries, alerts: [] });
}
