import { leavesFolder } from '../support/paths.js';
import { ANY_DEPTH, type Pattern } from './patterns.js';

/** Why no task may have `pattern` as an output, in words that follow it. */
export function findOverreach(pattern: Pattern): string | undefined {
  const names = pattern.segments.map(({ text }) => text);
  if (leavesFolder(names.join('/'))) return 'lies outside the project.';
  if (names.every((name) => name === '*' || name === ANY_DEPTH)) return "takes in the project's whole folder.";
  if (names.includes('.git')) return 'takes in .git.';
  return names[0] === '.slipway' && names[1] !== 'results' ? "takes in Slipway's own state." : undefined;
}
