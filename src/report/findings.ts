import type { Locator } from '../config/locate.js';
import type { Location } from '../config/location.js';
import { hideLateValues } from '../define/late-values.js';
import type { Result, RunReport } from '../runner/events.js';
import { secrets } from '../logs/secrets.js';
import type { Step } from '../graph/step.js';
import { errorMessage } from '../support/errors.js';
import type { Journal } from './journal.js';
import { linesOf, oneLine, plainLines } from './plain-text.js';

/** All that it takes to mend one failure, as plain text with secrets masked. */
export interface Finding {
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

/** A finished run, as the summary and every report take it. */
export interface Account {
  report: RunReport;
  journal: Journal;
  findings: Finding[];
  /** The errors that belong to no one task. */
  uncaught: { message: string; location?: Location }[];
}

export function accountOf(
  report: RunReport,
  journal: Journal,
  locate: Locator,
  rerunCommand: (step: Step) => string,
): Account {
  const findings = [...report.results].flatMap(([step, result]): Finding[] => {
    const { failure } = result;
    if (!failure) return [];
    const services = journal
      .servicesHeardBy(step)
      .map(([service, lines]) => ({ name: oneLine(service.name), output: linesOf(lines) }));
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
  return { report, journal, findings, uncaught };
}

export function failedTestsOf({ tests }: Result): FailedTest[] {
  return tests?.failures.map(({ name, message }) => ({ name: oneLine(name), message: plainMessage(message) })) ?? [];
}

function plainMessage(message: string): string {
  return secrets.maskMessage(plainLines(hideLateValues(message)));
}
