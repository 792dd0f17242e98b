import { structuredPatch, type StructuredPatchHunk } from 'diff';

const CONTEXT = 3;
const MAX_LINES = 200;
const MAX_WIDTH = 240;
// The work grows with the lines times the edits.
const MAX_LINES_COMPARED = 20_000;
const MAX_EDITS = 1000;

/** A unified diff for people to read. However large the texts, it is short and quickly made. */
export function unifiedDiff(names: [string, string], before: string, after: string): string {
  const [old, fresh] = [before.split('\n'), after.split('\n')];
  let same = 0;
  while (same < old.length && old[same] === fresh[same]) same++;
  const skipped = Math.max(0, same - CONTEXT);
  const partOf = (lines: string[]): string[] => lines.slice(skipped, skipped + MAX_LINES_COMPARED);
  const [oldPart, freshPart] = [partOf(old), partOf(fresh)];
  const options = { context: CONTEXT, maxEditLength: MAX_EDITS };
  const patch = structuredPatch('', '', `${oldPart.join('\n')}\n`, `${freshPart.join('\n')}\n`, '', '', options);
  const lines = (patch?.hunks ?? [roughHunk(oldPart, freshPart, same - skipped)]).flatMap((hunk) => [
    `@@ -${hunk.oldStart + skipped},${hunk.oldLines} +${hunk.newStart + skipped},${hunk.newLines} @@`,
    ...clipped(hunk.lines.slice(0, MAX_LINES)),
  ]);
  const isWhole =
    patch && lines.length <= MAX_LINES && Math.max(old.length, fresh.length) <= skipped + MAX_LINES_COMPARED;
  const note = isWhole ? [] : ['(only the start of the comparison is shown)'];
  return [`--- ${names[0]}`, `+++ ${names[1]}`, ...lines.slice(0, MAX_LINES), ...note].join('\n');
}

/** For texts with little in common, this shows the lines of each after the first difference. */
function roughHunk(old: string[], fresh: string[], same: number): StructuredPatchHunk {
  const marked = (sign: string, lines: string[]): string[] => lines.map((line) => sign + line);
  const [removed, added] = [marked('-', old.slice(same, same + 40)), marked('+', fresh.slice(same, same + 40))];
  const lines = [...marked(' ', old.slice(0, same)), ...removed, ...added];
  return { oldStart: 1, oldLines: same + removed.length, newStart: 1, newLines: same + added.length, lines };
}

/** A long line, such as minified JSON, is cut to the part where it differs from its counterpart. */
function clipped(lines: string[]): string[] {
  const differsAt = new Map<number, number>();
  let removed: number[] = [];
  lines.forEach((line, index) => {
    if (line.startsWith('-')) removed.push(index);
    if (line.startsWith(' ')) removed = [];
    const counterpart = line.startsWith('+') ? removed.shift() : undefined;
    if (counterpart === undefined) return;
    const other = lines[counterpart] ?? '';
    let column = 1;
    while (column < line.length && line[column] === other[column]) column++;
    differsAt.set(index, column - 1).set(counterpart, column - 1);
  });
  return lines.map((line, index) => line.charAt(0) + excerpt(line.slice(1), differsAt.get(index) ?? 0));
}

/** The part of a line around a column. */
export function excerpt(line: string, column: number): string {
  const start = column < MAX_WIDTH - 20 ? 0 : column - MAX_WIDTH / 3;
  return `${start > 0 ? '...' : ''}${line.slice(start, start + MAX_WIDTH)}${start + MAX_WIDTH < line.length ? '...' : ''}`;
}
