import { rmSync } from 'node:fs';
import { join } from 'node:path';
import libCoverage, { type CoverageSummaryData } from 'istanbul-lib-coverage';
import libReport, { type ReportNode } from 'istanbul-lib-report';
import HtmlReport, { type LinkMapper } from 'istanbul-reports/lib/html/index.js';
import LcovOnlyReport from 'istanbul-reports/lib/lcovonly/index.js';
import { digest } from '../support/digest.js';
import type { SourceCoverage } from './source-coverage.js';

const LCOV_FILE = 'lcov.info';
const INDEX_PAGE = 'index.html';
const PAGES_FOLDER = 'sources';

/** Istanbul puts the names of files into links as they are, so the pages get names that need no escaping. */
const linkMapper: LinkMapper = {
  getPath(node) {
    if (node.isSummary()) return INDEX_PAGE;
    const name = node.getQualifiedName();
    return `${PAGES_FOLDER}/${name.replace(/[^\w-]+/g, '_').slice(-60)}.${digest(name).slice(0, 12)}.html`;
  },
  relativePath: (source, target) => linkMapper.assetPath(source, linkMapper.getPath(target)),
  assetPath: (node, name) => (node.isSummary() ? name : `../${name}`),
};

/** Istanbul does not escape the name of a file in the heading of its page. */
class EscapedHtmlReport extends HtmlReport {
  override getBreadcrumbHtml(node: ReportNode): string {
    if (node.isSummary()) return 'All files';
    const name = node.getQualifiedName().replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`);
    return `<a href="../${INDEX_PAGE}">All files</a> / ${name}`;
  }
}

export function writeReportFiles(
  sources: ReadonlyMap<string, SourceCoverage>,
  root: string,
  folder: string,
): { totals: CoverageSummaryData; lcovFile: string; htmlFile: string } {
  const coverageMap = libCoverage.createCoverageMap();
  for (const { data } of sources.values()) coverageMap.addFileCoverage(data);
  const context = libReport.createContext({
    dir: folder,
    coverageMap,
    defaultSummarizer: 'flat',
    sourceFinder: (path) => sources.get(path)?.text ?? '',
  });
  // Every other file of the earlier report is overwritten.
  rmSync(join(folder, PAGES_FOLDER), { recursive: true, force: true });
  new LcovOnlyReport({ file: LCOV_FILE, projectRoot: root }).execute(context);
  new EscapedHtmlReport({ linkMapper }).execute(context);
  return {
    totals: coverageMap.getCoverageSummary(),
    lcovFile: join(folder, LCOV_FILE),
    htmlFile: join(folder, INDEX_PAGE),
  };
}
