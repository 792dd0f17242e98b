import type { Predictions } from '../../dry-run/prediction.js';
import type { Plan } from '../../graph/step.js';
import { errorMessage } from '../../support/errors.js';
import { countOf } from '../../support/words.js';
import type { Console } from '../console.js';
import type { FinishedRun } from '../finished-run.js';
import { outlookWord } from '../plan-text.js';
import { describeReasonOf } from '../reasons.js';
import { renderPage } from './page.js';
import { checkReportFile, saveReport } from './report-file.js';
import { runPage } from './run-page.js';

/** Returns the report's path. A failure to write it is only a warning, because the run's result is still valid. */
export function writeRunReport(
  typed: string,
  root: string,
  plan: Plan,
  finished: FinishedRun,
  console: Console,
): string | undefined {
  try {
    return saveReport(typed, root, runPage(root, plan, finished, checkReportFile(typed, root)));
  } catch (error) {
    console.warn(errorMessage(error));
    return undefined;
  }
}

export function writePlanReport(typed: string, root: string, plan: Plan, predictions: Predictions): string {
  const entries = new Map(
    [...predictions].map(([step, { outlook, ...why }]) => [
      step,
      { state: outlook, label: outlookWord(step, outlook).replaceAll('-', ' '), reason: describeReasonOf(why) },
    ]),
  );
  const subheading = `${countOf(predictions.size, 'task')} planned. Nothing was run.`;
  const page = renderPage({ root, plan, heading: 'PLAN', state: 'run', subheading, entries, alerts: [] });
  return saveReport(typed, root, page);
}
