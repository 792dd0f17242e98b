import type { Locator } from '../config/locate.js';
import type { Location } from '../config/location.js';
import { hideLateValues } from '../define/late-values.js';
import type { Result, RunReport } from '../runner/events.js';
import { secrets } from '../logs/secrets.js';
import type { Step } from '../graph/step.js';
import { errorMessage } from '../support/errors.js';
import type { RunHistory } from './run-history.js';
import { linesOf, oneLine, plainLines } from './plain-text.js';

// The task's own log has those of the others.
const FILES_WITH_LOGS = 3;

/** Everything that a user needs to fix one failure, as plain text with secrets masked. */
export interface FailureDetails {
  step: Step;
  name: string;
  message: string;
  location?: Location;
  command?: string;
  output: string[];
  logFile?: string;
  /** What its services logged while it ran. */
  services: { name: string; output: string[] }[];
  failedTests: FailedTest[];
  rerun: string;
}

export interface FailedTest {
  name: string;
  message: string;
}

/** The data that the summary and the reports are made from. */
export interface FinishedRun {
  report: RunReport;
  history: RunHistory;
  failures: FailureDetails[];
  /** The errors that do not belong to any task. */
  uncaught: { message: string; location?: Location }[];
}

export function finishedRunOf(
  report: RunReport,
  history: RunHistory,
  locate: Locator,
  rerunCommand: (step: Step) => string,
): FinishedRun {
  const failures = [...report.results].flatMap(([step, result]): FailureDetails[] => {
    const { failure } = result;
    if (!failure) return [];
    const failedFiles = result.files?.filter(({ services }) => services?.length).slice(0, FILES_WITH_LOGS) ?? [];
    const services = [
      ...history.serviceLogsDuring(step).map(([{ name }, output]) => ({ name, output })),
      ...failedFiles.flatMap(({ path, services = [] }) =>
        services.map(({ name, output }) => ({ name: `the copy of ${name} for ${path}`, output })),
      ),
    ].map(({ name, output }) => ({ name: oneLine(name), output: linesOf(output) }));
    return [
      {
        step,
        name: oneLine(step.name),
        message: plainMessage(failure.message),
        location: locate(failure.thrown),
        command: failure.command && plainLines(failure.command),
        output: linesOf(failure.output),
        logFile: failure.logFile,
        services: services.filter(({ output }) => output.length > 0),
        failedTests: failedTestsOf(result),
        rerun: plainLines(rerunCommand(step)),
      },
    ];
  });
  const uncaught = report.errors.map((error) => ({
    message: plainMessage(errorMessage(error)),
    location: locate(error),
  }));
  return { report, history, failures, uncaught };
}

export function failedTestsOf({ tests }: Result): FailedTest[] {
  return tests?.failures.map(({ name, message }) => ({ name: oneLine(name), message: plainMessage(message) })) ?? [];
}

function plainMessage(message: string): string {
  return secrets.maskMessage(plainLines(hideLateValues(message)));
}
