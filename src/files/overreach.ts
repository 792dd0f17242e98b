import { leavesFolder } from '../support/paths.js';
import { ANY_DEPTH, type Pattern } from './patterns.js';

/** Returns why no task may have `pattern` as an output, worded to follow the pattern in a message. */
export function findOverreach(pattern: Pattern): string | undefined {
  const names = pattern.segments.map(({ text }) => text);
  if (leavesFolder(names.join('/'))) return 'is outside the project.';
  if (names.every((name) => name === '*' || name === ANY_DEPTH)) return "includes the project's whole folder.";
  if (names.includes('.git')) return 'includes .git.';
  return names[0] === '.slipway' && names[1] !== 'results' ? "includes Slipway's own state." : undefined;
}
