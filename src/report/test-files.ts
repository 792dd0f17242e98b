import type { PredictedReason } from '../dry-run/prediction.js';
import type { FileResult } from '../runner/events.js';
import { countOf, firstAndMore } from '../support/words.js';
import { oneLine } from './plain-text.js';
import { describeReason } from './reasons.js';

const MOST_LINES = 5;

/** For the summary: how many of an isolated task's files ran, and why. */
export function describeFilesThatRan(taskName: string, files: readonly FileResult[]): string[] {
  const ran = files.filter(({ outcome }) => outcome === 'success' || outcome === 'failed');
  if (ran.length === 0) return [];
  const heading = oneLine(`${taskName} ran ${ran.length} of ${countOf(files.length, 'test file')}:`);
  return [heading, ...describeFileReasons(ran).map((line) => `  ${line}`)];
}

/** A line for each file. If there are many, those with the same reason share one. */
export function describeFileReasons(files: readonly { path: string; reason: PredictedReason }[]): string[] {
  const groups = new Map<string, { paths: string[]; reason: string }>();
  for (const { path, reason: why } of files) {
    const reason = describeReason(why);
    const key = files.length > MOST_LINES ? reason : path;
    if (!groups.get(key)?.paths.push(path)) groups.set(key, { paths: [path], reason });
  }
  const lines = [...groups.values()].map(({ paths, reason }) => oneLine(`${firstAndMore(paths)}: ${reason}`));
  const rest = [...groups.values()].slice(MOST_LINES).flatMap(({ paths }) => paths);
  return rest.length > 0 ? [...lines.slice(0, MOST_LINES), `and ${countOf(rest.length, 'more file')}`] : lines;
}
