import { structuredPatch, type StructuredPatchHunk } from 'diff';

const CONTEXT = 3;
const MAX_LINES = 200;
const MAX_WIDTH = 240;
// The work grows with the lines times the edits.
const MAX_LINES_COMPARED = 20_000;
const MAX_EDITS = 1000;

/** A unified diff for people to read. However large the texts, it is short and quickly made. */
export function unifiedDiff(names: [string, string], before: string, after: string): string {
  const { offset, skipped, same } = startOfContext(before, after);
  const linesOf = (text: string): string[] => text.slice(offset).split('\n', MAX_LINES_COMPARED + 1);
  const [old, fresh] = [linesOf(before), linesOf(after)];
  const [oldPart, freshPart] = [old.slice(0, MAX_LINES_COMPARED), fresh.slice(0, MAX_LINES_COMPARED)];
  const hunks = hunksOf(oldPart, freshPart);
  const lines = (hunks ?? [roughHunk(oldPart, freshPart, same)]).flatMap((hunk) => [
    `@@ -${hunk.oldStart + skipped},${hunk.oldLines} +${hunk.newStart + skipped},${hunk.newLines} @@`,
    ...clipped(hunk.lines.slice(0, MAX_LINES)),
  ]);
  const isWhole = hunks && lines.length <= MAX_LINES && Math.max(old.length, fresh.length) <= MAX_LINES_COMPARED;
  const note = isWhole ? [] : ['(only the start of the comparison is shown)'];
  return [`--- ${names[0]}`, `+++ ${names[1]}`, ...lines.slice(0, MAX_LINES), ...note].join('\n');
}

/** Whether two texts are the same apart from white space. It makes no copy of them, because they may be huge. */
export function differOnlyInWhiteSpace(a: string, b: string): boolean {
  const blanks = /\s*/y;
  const afterBlanks = (text: string, index: number): number => {
    blanks.lastIndex = index;
    return blanks.test(text) ? blanks.lastIndex : index;
  };
  for (let [inA, inB] = [0, 0]; ;) {
    const same = sharedLength(a, b, inA, inB);
    const [nextA, nextB] = [afterBlanks(a, inA + same), afterBlanks(b, inB + same)];
    if (nextA === inA && nextB === inB) return inA === a.length && inB === b.length;
    [inA, inB] = [nextA, nextB];
  }
}

function sharedLength(a: string, b: string, inA = 0, inB = 0): number {
  let length = 0;
  while (inA + length < a.length && a.charCodeAt(inA + length) === b.charCodeAt(inB + length)) length++;
  return length;
}

/** Where the lines of context before the first difference start, how many lines come before them, and how many they are. */
function startOfContext(before: string, after: string): { offset: number; skipped: number; same: number } {
  const shared = sharedLength(before, after);
  const starts = [0];
  let skipped = 0;
  for (let end = before.indexOf('\n'); end >= 0 && end < shared; end = before.indexOf('\n', end + 1)) {
    if (starts.push(end + 1) <= CONTEXT + 1) continue;
    starts.shift();
    skipped++;
  }
  return { offset: starts[0] ?? 0, skipped, same: starts.length - 1 };
}

/** The library copies its texts several times, so it gets a number in place of each line. */
function hunksOf(old: string[], fresh: string[]): StructuredPatchHunk[] | undefined {
  const distinct = [...new Set([...old, ...fresh])];
  const numbers = new Map(distinct.map((line, index) => [line, index]));
  const numbered = (lines: string[]): string => lines.map((line) => `${numbers.get(line)}\n`).join('');
  const options = { context: CONTEXT, maxEditLength: MAX_EDITS };
  return structuredPatch('', '', numbered(old), numbered(fresh), '', '', options)?.hunks.map((hunk) => ({
    ...hunk,
    lines: hunk.lines.map((line) => line.charAt(0) + distinct[Number(line.slice(1))]),
  }));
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
