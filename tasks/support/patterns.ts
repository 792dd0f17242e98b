import type { TaskSettings } from 'slipway';
import { pathFrom } from '../../src/support/paths.js';

/** A pattern from `folder` that matches exactly this path, even if a name in it looks like a glob. */
export function patternFor(folder: string, path: string): string {
  return exactPattern(pathFrom(folder, path));
}

/** The same for a relative path with forward slashes. */
export function exactPattern(path: string): string {
  return /[*?({]|^[!\s]/.test(path) ? path.replace(/[^/]+/g, escapeName).replace(/^(?=[!\s])/, './') : path;
}

// Character codes in a group are the only escape that survives both brace expansion and globs. Windows has none.
function escapeName(name: string): string {
  if (!/[*?]|[+@!]\(|\{(.*(,|\.\.).*\}|[^}]*$)/s.test(name) || process.platform === 'win32') return name;
  return `@(${name.replace(/[!-/:-@[-`{-~]/g, (sign) => `\\x${sign.charCodeAt(0).toString(16)}`)})`;
}

/** Makes the letters of a name or a simple glob match in upper and lower case. */
export function inAnyCase(glob: string): string {
  return glob.replace(/\p{L}/gu, (letter) => `[${letter.toUpperCase()}${letter.toLowerCase()}]`);
}

type Patterns = TaskSettings['inputs'];

export function patternsIn(given: Patterns = []): readonly string[] {
  return typeof given === 'function' ? given() : given;
}

/** The task's default patterns, then the user's. The user's come last so that their exclusions apply to both. */
export function extended(defaults: () => readonly string[], given: Patterns): () => string[] {
  return () => [...defaults(), ...patternsIn(given)];
}
