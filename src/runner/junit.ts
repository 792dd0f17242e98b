import { mkdirSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { listOutputs } from '../files/list-files.js';
import { baseOf, isLiteral, parsePatterns } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import type { TaskNode } from '../graph/build.js';
import { errorMessage } from '../support/errors.js';
import { kindOf } from '../support/file-system.js';
import { readJunit, type TestResults } from './junit-format.js';

export type { TestResults };

/** Creates the folder that the task's reports go into, because some test runners do not. */
export function createReportFolder({ folder, options: { junit } }: TaskNode): void {
  if (!junit) return;
  const patterns = parsePatterns([junit], folder, true);
  // With braces, the first pattern is the text as it was written.
  for (const pattern of patterns.length > 1 ? patterns.slice(1) : patterns) {
    const base = resolve(folder, baseOf(pattern));
    mkdirSync(isLiteral(pattern) && !junit.endsWith('/') ? dirname(base) : base, { recursive: true });
  }
}

/** The task's exit status decides whether it passed, so an unreadable report is only a warning. */
export async function readTestResults(
  { folder, options: { junit } }: TaskNode,
  warn?: (message: string) => void,
): Promise<TestResults | undefined> {
  if (!junit) return undefined;
  let current = junit;
  try {
    const paths = reportsAt(junit, folder);
    const reports: TestResults[] = [];
    for (current of paths) {
      const report = await readJunit(resolve(folder, current));
      if (report) reports.push(report);
    }
    if (reports.length > 0) return reports.reduce(sumOf);
    warn?.(`its JUnit report ${junit} ${paths.length > 0 ? 'has no <testsuite> or <testcase>' : 'was not written'}`);
  } catch (error) {
    // The counts of the other files are left out too, because they would pass for the whole.
    warn?.(`its JUnit report ${current} cannot be read: ${errorMessage(error).split('\n')[0]}`);
  }
  return undefined;
}

function reportsAt(junit: string, folder: string): string[] {
  const kind = kindOf(resolve(folder, junit));
  if (kind === 'file') return [junit];
  const paths = listOutputs(folder, Selection.of(parsePatterns([junit], folder, true)))
    .found.map(({ path }) => path)
    .filter((path) => kindOf(join(folder, path)) === 'file');
  // Surefire and Playwright put text files and screenshots next to their reports.
  const xml = paths.filter((path) => /\.xml$/i.test(path));
  return xml.length > 0 || kind === 'folder' ? xml : paths;
}

function sumOf(a: TestResults, b: TestResults): TestResults {
  return {
    passed: a.passed + b.passed,
    failed: a.failed + b.failed,
    skipped: a.skipped + b.skipped,
    failures: a.failures.concat(b.failures),
  };
}
