import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { readVersioned, StateFolder } from '../files/state-folder.js';
import { decodeText } from '../support/decode-text.js';
import { digest } from '../support/digest.js';
import { errorMessage, ignoreErrors, isMissingFile, UserError } from '../support/errors.js';
import type { Manifest } from '../support/packages.js';
import { displayPath } from '../support/paths.js';
import { isPlainObject } from '../support/values.js';

export const PNPM_FILE = 'pnpm-workspace.yaml';

interface StoredPatterns {
  version: 1;
  source: string;
  patterns?: string[];
}

/** The patterns of the packages' folders, as npm, Yarn and Bun read them. */
export function patternsInManifest({ workspaces }: Partial<Manifest>, file: string): string[] | undefined {
  return checked(isPlainObject(workspaces) ? workspaces.packages : workspaces, 'workspaces', file);
}

/** The result is stored, so that a run with nothing to do need not load the YAML parser. */
export async function patternsInPnpmFile(folder: string): Promise<string[] | undefined> {
  const file = join(folder, PNPM_FILE);
  const state = new StateFolder(folder);
  const storedFile = join(state.area('config'), 'pnpm-workspace.json');
  let content: unknown;
  let source: string;
  try {
    const bytes = readFileSync(file);
    // Like pnpm, accept a comment in an old code page, and any line ending.
    const text = (ignoreErrors(() => decodeText(bytes, file)) ?? bytes.toString()).replace(/\r\n?/g, '\n');
    source = digest(text);
    const stored = readVersioned<StoredPatterns>(storedFile, 1);
    if (stored?.source === source) return stored.patterns;
    content = (await import('yaml')).parse(text, { logLevel: 'error' });
  } catch (error) {
    if (isMissingFile(error)) return undefined;
    throw new UserError(`Cannot read ${displayPath(file)}: ${errorMessage(error).replace(/:\n.*/s, '')}`);
  }
  const patterns = checked(isPlainObject(content) ? content.packages : undefined, 'packages', file);
  const stored: StoredPatterns = { version: 1, source, patterns };
  ignoreErrors(() => state.writeAtomically(storedFile, JSON.stringify(stored)));
  return patterns;
}

function checked(value: unknown, field: string, file: string): string[] | undefined {
  if (value === undefined || value === null) return undefined;
  if (Array.isArray(value) && value.every((item): item is string => typeof item === 'string' && item !== ''))
    return value;
  throw new UserError(`"${field}" in ${displayPath(file)} must be a list of folders, such as ["packages/*"].`);
}
