import type { CoverageSummary } from '../coverage/report.js';
import { displayPath } from '../support/paths.js';

const NOTHING_RAN = 'no Node service ran any code of the project';

/** Rounds down, so that 100% means that nothing was missed. */
function shareOf({ covered, total }: CoverageSummary['lines']): string {
  return `${Math.floor((covered * 1000) / total) / 10}%`;
}

/** The line in the summary of a run. */
export function coverageLine({ lines, htmlFile }: CoverageSummary): string {
  return `Coverage: ${lines.total > 0 ? `${shareOf(lines)} of lines, in ${displayPath(htmlFile)}` : NOTHING_RAN}`;
}

/** "87.5% of lines (7 of 8), 50% of functions (1 of 2)" and so on, for the kinds that occur. */
export function coverageTotals(coverage: CoverageSummary): string {
  const shares = (['lines', 'functions', 'branches'] as const).flatMap((kind) => {
    const { covered, total } = coverage[kind];
    return total > 0 ? `${shareOf(coverage[kind])} of ${kind} (${covered} of ${total})` : [];
  });
  return shares.join(', ') || NOTHING_RAN;
}
