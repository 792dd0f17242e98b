import type { Predictions } from '../../dry-run/prediction.js';
import type { Plan } from '../../graph/step.js';
import { errorMessage } from '../../support/errors.js';
import type { Console } from '../console.js';
import type { Account } from '../findings.js';
import { planPage } from './plan-page.js';
import { saveReport } from './report-file.js';
import { runPage } from './run-page.js';

/** Gives the file. The run's verdict stands even if it cannot be written, so that is a warning. */
export function writeRunReport(
  typed: string,
  root: string,
  plan: Plan,
  account: Account,
  console: Console,
): string | undefined {
  try {
    return saveReport(typed, root, runPage(root, plan, account));
  } catch (error) {
    console.warn(errorMessage(error));
    return undefined;
  }
}

export function writePlanReport(typed: string, root: string, plan: Plan, predictions: Predictions): string {
  return saveReport(typed, root, planPage(root, plan, predictions));
}
