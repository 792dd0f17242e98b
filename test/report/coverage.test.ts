import { join } from 'node:path';
import { expect, test } from 'vitest';
import { jobSummary } from '../../src/report/github/job-summary.js';
import { runPage } from '../../src/report/html/run-page.js';
import { runJson } from '../../src/report/json.js';
import { summaryOf } from '../../src/report/summary.js';

const root = process.cwd();
const coverage = {
  lines: { covered: 9999, total: 10_000 },
  functions: { covered: 1, total: 2 },
  branches: { covered: 0, total: 0 },
  lcovFile: join(root, 'a #1/lcov.info'),
  htmlFile: join(root, 'a #1/index.html'),
};
const TOTALS = '99.9% of lines (9999 of 10000), 50% of functions (1 of 2).';

const finishedWith = (coverage) => ({
  report: { ok: true, durationMs: 1, results: new Map(), errors: [], coverage },
  history: { warnings: [] },
  failures: [],
  uncaught: [],
});
const summaryWith = (coverage) => summaryOf(finishedWith(coverage), { paint: (_colour, text) => text });

test('the summary gives the share of lines, which is never rounded up to 100%', () => {
  expect(summaryWith(coverage)).toContain('Coverage: 99.9% of lines, in a #1/index.html\n');
  expect(summaryWith({ ...coverage, lines: { covered: 0, total: 0 } })).toContain('Coverage: no Node service ran');
  expect(summaryWith(undefined)).not.toContain('Coverage');
});

test('the reports give the totals, and the page links to the coverage from where it is saved', () => {
  const finished = finishedWith(coverage);
  expect(jobSummary(finished)).toContain(`Coverage: ${TOTALS}`);
  expect(JSON.parse(runJson(finished.report)).coverage).toEqual(coverage);
  const page = runPage(root, { steps: [], requested: [] }, finished, join(root, 'out/build.html'));
  expect(page).toContain(`${TOTALS} <a href="../a%20%231/index.html">`);
});
