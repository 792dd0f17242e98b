import type { TaskSettings } from 'slipway';
import { pathFrom } from '../../src/support/paths.js';

/** A pattern from `folder` for this very path, even if a name in it reads like a glob. */
export function patternFor(folder: string, path: string): string {
  return pathFrom(folder, path)
    .replace(/[^/]+/g, escapeName)
    .replace(/^(?=[!\s])/, './');
}

// Character codes in a group are the one escape that braces and globs both leave alone. Windows takes none.
function escapeName(name: string): string {
  if (!/[*?]|[+@!]\(|\{.*(,|\.\.).*\}/s.test(name) || process.platform === 'win32') return name;
  return `@(${name.replace(/[!-/:-@[-`{-~]/g, (sign) => `\\x${sign.charCodeAt(0).toString(16)}`)})`;
}

type Patterns = TaskSettings['inputs'];

export function patternsIn(given: Patterns = []): readonly string[] {
  return typeof given === 'function' ? given() : given;
}

/** The patterns that a task works out, then the user's, which come last so that their exclusions hold. */
export function extended(defaults: () => readonly string[], given: Patterns): () => string[] {
  return () => [...defaults(), ...patternsIn(given)];
}
