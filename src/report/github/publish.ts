import { appendFileSync } from 'node:fs';
import type { Location } from '../../config/location.js';
import { leavesFolder, relativePath, SHELL_FOLDER } from '../../support/paths.js';
import { errorMessage } from '../../support/errors.js';
import type { Console } from '../console.js';
import type { FinishedRun } from '../finished-run.js';
import { oneLine, shorten } from '../plain-text.js';
import { isFlaky } from '../status-line.js';
import { workflowCommand } from '../workflow-commands.js';
import { jobSummary } from './job-summary.js';

// GitHub drops a step's errors after the tenth.
const MAX_ERRORS = 10;
const OUTPUT_LINES = 10;

/** Puts a run's failures on the workflow's page, and its results in the job summary. */
export function publishToGitHub(finished: FinishedRun, console: Console): void {
  void console.messages.writeRaw(annotationsOf(finished));
  const file = process.env.GITHUB_STEP_SUMMARY;
  try {
    if (file) appendFileSync(file, jobSummary(finished));
  } catch (error) {
    console.warn(`the job summary could not be written: ${errorMessage(error)}`);
  }
}

function annotationsOf({ report, failures, uncaught }: FinishedRun): string {
  const errors = [
    ...failures.map(({ name, message, output, rerun, location }) => {
      const lines = [message, ...output.slice(-OUTPUT_LINES).map((line) => shorten(line, 300)), `Rerun: ${rerun}`];
      return workflowCommand('error', lines.join('\n'), { title: `${name} failed`, ...placeOf(location) });
    }),
    ...uncaught.map(({ message, location }) =>
      workflowCommand('error', message, { title: 'An error was not caught', ...placeOf(location) }),
    ),
    ...failures.flatMap(({ name, failedTests }) =>
      failedTests.map((test) => workflowCommand('error', test.message || 'failed', { title: `${name}: ${test.name}` })),
    ),
  ];
  const flaky = [...report.results]
    .filter(([, result]) => isFlaky(result))
    .map(([{ name }, { attempts }]) =>
      workflowCommand('warning', `It passed on attempt ${attempts}.`, { title: `${oneLine(name)} is flaky` }),
    );
  return [...errors.slice(0, MAX_ERRORS), ...flaky].join('');
}

function placeOf(location: Location | undefined): { file?: string; line?: number } {
  const file = location && relativePath(process.env.GITHUB_WORKSPACE ?? SHELL_FOLDER, location.file);
  return file && !leavesFolder(file) ? { file, line: location.line } : {};
}
