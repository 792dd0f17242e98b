import { readFileSync, statSync } from 'node:fs';
import { ignoreErrors } from '../support/errors.js';

const REFERENCE = /\$(?:env:|\{[#!]?)?([A-Za-z_]\w*)|%([A-Za-z_]\w*)(?::[^%\n]*)?%/g;
const DEFINITION = /^[ \t]*(?:export[ \t]+)?([\w.-]+)[ \t]*[=:]/gm;

/** The variables that a shell line may expand. Quoting is ignored, because a name too many does no harm. */
export function variablesInLine(line: string): string[] {
  return [...line.matchAll(REFERENCE)].map(([, posix, windows]) => posix ?? windows ?? '');
}

/** The loaders of `.env` files look these names up in a copy of the environment, where the preload cannot see it. */
export function variablesInEnvFile(path: string): string[] {
  if (!/[\\/]\.env(\.[^\\/]*)?$/.test(path)) return [];
  // It may be a named pipe, as password managers make them, and reading that would block.
  const text = ignoreErrors(() => (statSync(path).isFile() ? readFileSync(path, 'utf8') : '')) ?? '';
  return [...variablesInLine(text), ...[...text.matchAll(DEFINITION)].map(([, name = '']) => name)];
}
