import type { TestFileList } from 'slipway';
import { pathFrom } from '../../src/support/paths.js';
import type { TestCase } from '../support/junit.js';
import { writeResult } from '../test-runner/protocol.js';
import { readRequest } from './protocol.js';

// The parts of Playwright's reporter API that this uses.
interface TestError {
  message?: string;
  value?: string;
  location?: { file: string };
}

interface Attempt {
  status: string;
  duration: number;
  errors: TestError[];
  attachments: { name: string; contentType: string; path?: string }[];
}

interface Test {
  location: { file: string };
  results: Attempt[];
  /** The root, the project, the file, the groups and the test. */
  titlePath: () => string[];
  outcome: () => 'expected' | 'unexpected' | 'flaky' | 'skipped';
}

interface Project {
  name: string;
  use: { baseURL?: string };
  dependencies: string[];
  teardown?: string;
}

/** The root has a suite for each project, and a project has one for each file. */
interface Suite {
  title: string;
  location?: { file: string };
  suites: Suite[];
  allTests: () => Test[];
}

const OUTCOMES = { expected: 'passed', flaky: 'passed', unexpected: 'failed', skipped: 'skipped' } as const;

/** A Playwright reporter that prints nothing. Its own JUnit reporter keeps a failure's files out of the message. */
export default class TaskReporter {
  #tests: Test[] = [];
  #listing?: TestFileList;
  #baseUrls: (string | undefined)[] = [];
  readonly #errors: TestError[] = [];

  printsToStdio(): boolean {
    return false;
  }

  onBegin(config: { projects: Project[] }, suite: Suite): void {
    this.#baseUrls = config.projects.map(({ use }) => use.baseURL);
    this.#tests = suite.allTests();
    const needed = config.projects.flatMap(({ dependencies, teardown }) => [dependencies, teardown ?? []].flat());
    const withTests = suite.suites.filter((project) => project.allTests().length > 0);
    const own = withTests.filter(({ title }) => !needed.includes(title));
    const files = (own.length > 0 ? own : withTests).flatMap(({ suites }) =>
      suites.flatMap(({ location }) => location?.file ?? []),
    );
    // A set-up project runs before each file, and usually saves a login to one fixed path.
    this.#listing = { files, parallel: own.length === withTests.length && readRequest()?.url !== undefined };
  }

  /** This is for an error outside any test, such as a file that cannot be loaded. */
  onError(error: TestError): void {
    this.#errors.push(error);
  }

  onEnd(): void {
    const request = readRequest();
    if (!request) return;
    const isAboutNoTests = (error: TestError): boolean => /^(Error: )?No tests found/.test(textOf(error));
    const errors = this.#errors.filter((error) => !isAboutNoTests(error));
    const where = pathFrom(process.cwd(), request.tree ?? '.');
    let problem: string | undefined;
    if (errors.length === 0 && this.#errors.length > 0)
      problem = `there is no test in ${where} that matches Playwright's config and the arguments.`;
    // A later Playwright may load its config in a way that the preload does not see.
    if (request.url && request.config && this.#baseUrls.some((url) => url !== request.url))
      problem =
        'Slipway could not hand "url" to this version of Playwright, so the tests may have used another server.';
    writeResult(request.resultFile, {
      cases: [...this.#tests.map(caseOf), ...errors.map(caseOfError)],
      problem,
      listing: request.lists ? this.#listing : undefined,
    });
  }
}

function caseOf(test: Test): TestCase {
  const [, project, , ...titles] = test.titlePath();
  const outcome = OUTCOMES[test.outcome()];
  return {
    classname: pathFrom(process.cwd(), test.location.file),
    name: `${titles.join(' > ')}${project ? ` [${project}]` : ''}`,
    outcome,
    seconds: test.results.reduce((sum, { duration }) => sum + Math.max(0, duration), 0) / 1000,
    message: outcome === 'failed' ? describeFailure(test.results) : undefined,
  };
}

function caseOfError(error: TestError): TestCase {
  const name = error.location ? pathFrom(process.cwd(), error.location.file) : 'outside the tests';
  return { classname: name, name, outcome: 'failed', seconds: 0, message: textOf(error) };
}

/** The files come right after the first line, because the summary shows only the start of a message. */
function describeFailure(attempts: Attempt[]): string {
  const errors = attempts.findLast((attempt) => attempt.errors.length > 0)?.errors ?? [];
  const [first, ...rest] = (errors.map(textOf).join('\n') || 'It was expected to fail, but it passed.').split('\n');
  // A config may record a trace on one retry only.
  const latest = (label: string, matches: (file: Attempt['attachments'][number]) => boolean): string[] =>
    attempts
      .map(({ attachments }) =>
        attachments.flatMap((file) => (file.path && matches(file) ? `${label}: ${file.path}` : [])),
      )
      .findLast((lines) => lines.length > 0) ?? [];
  const traces = latest('Trace', ({ name }) => name === 'trace');
  const screenshots = latest('Screenshot', ({ contentType }) => contentType.startsWith('image/'));
  return [first, ...traces, ...screenshots, ...rest].join('\n');
}

function textOf({ message, value }: TestError): string {
  return message ?? value ?? '';
}
