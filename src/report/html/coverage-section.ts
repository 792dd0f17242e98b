import { dirname, isAbsolute } from 'node:path';
import { pathToFileURL } from 'node:url';
import type { CoverageSummary } from '../../coverage/report.js';
import { relativePath } from '../../support/paths.js';
import { coverageTotals } from '../coverage.js';
import { markup, type Markup } from '../markup.js';

/** The link is relative to `pageFile`, so that it still works when both reports are downloaded from CI. */
export function coverageSection(coverage: CoverageSummary, pageFile: string): Markup {
  const path = relativePath(dirname(pageFile), coverage.htmlFile);
  // On Windows, there is no relative path to another drive.
  const link = isAbsolute(path) ? pathToFileURL(path).href : path.split('/').map(encodeURIComponent).join('/');
  return markup`<section><h2>Coverage</h2><p class="card coverage">${coverageTotals(coverage)}. <a href="${link}">Open the coverage report</a></p></section>`;
}
