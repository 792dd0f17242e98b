import type { CoveredScript } from './covered-script.js';

export type { CoveredScript } from './covered-script.js';

export interface CoverageSummary {
  lines: { covered: number; total: number };
  functions: { covered: number; total: number };
  branches: { covered: number; total: number };
  lcovFile: string;
  htmlFile: string;
}

/** Writes lcov.info and an HTML report into `folder`, in place of the earlier ones. Paths in them are from `root`. */
export async function writeCoverageReport(
  scripts: readonly CoveredScript[],
  root: string,
  folder: string,
): Promise<CoverageSummary> {
  // Only a run with --coverage loads the libraries behind these.
  const { coverageOfSources } = await import('./source-coverage.js');
  const { writeReportFiles } = await import('./report-files.js');
  const { totals, lcovFile, htmlFile } = writeReportFiles(await coverageOfSources(scripts, root), root, folder);
  const countsOf = (kind: 'lines' | 'functions' | 'branches') => {
    const { covered, total } = totals[kind];
    return { covered, total };
  };
  return {
    lines: countsOf('lines'),
    functions: countsOf('functions'),
    branches: countsOf('branches'),
    lcovFile,
    htmlFile,
  };
}
