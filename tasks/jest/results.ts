import { pathFrom } from '../../src/support/paths.js';
import type { TestCase } from '../support/junit.js';

/** The parts of Jest's `AggregatedResult` that the report needs. */
export interface JestResults {
  testResults: {
    testFilePath: string;
    failureMessage?: string | null;
    testExecError?: { message: string };
    testResults: {
      ancestorTitles: string[];
      title: string;
      status: string;
      duration?: number | null;
      failureMessages: string[];
    }[];
  }[];
}

export function casesOf({ testResults: files }: JestResults): TestCase[] {
  return files.flatMap(({ testFilePath, testResults, testExecError, failureMessage }) => {
    const classname = pathFrom(process.cwd(), testFilePath);
    const cases = testResults.map(({ ancestorTitles, title, status, duration, failureMessages }): TestCase => ({
      classname,
      name: [...ancestorTitles, title].join(' > '),
      outcome: status === 'passed' || status === 'failed' ? status : 'skipped',
      seconds: (duration ?? 0) / 1000,
      message: failureMessages.join('\n'),
    }));
    if (!testExecError) return cases;
    // The file could not be loaded, or it failed outside its tests.
    const message = testExecError.message || (failureMessage ?? '');
    return [...cases, { classname, name: classname, outcome: 'failed' as const, seconds: 0, message }];
  });
}
