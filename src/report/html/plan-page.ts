import type { Forecast } from '../../dry-run/prediction.js';
import type { Plan } from '../../graph/step.js';
import { countOf } from '../../support/words.js';
import { outlookWord } from '../plan-text.js';
import { renderPage } from './page.js';

export function planPage(root: string, plan: Plan, forecast: Forecast): string {
  const entries = new Map(
    [...forecast].map(([step, { outlook, reason }]) => [
      step,
      { state: outlook, label: outlookWord(step, outlook).replaceAll('-', ' '), reason },
    ]),
  );
  const subheading = `${countOf(forecast.size, 'task')} planned. Nothing was run.`;
  return renderPage({ root, plan, heading: 'PLAN', state: 'run', subheading, entries, alerts: [] });
}
