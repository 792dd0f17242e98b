import { readdirSync, type Dirent } from 'node:fs';
import { join } from 'node:path';
import { errorCode, isMissingFile } from '../../src/support/errors.js';
import { isWithin, pathFrom } from '../../src/support/paths.js';
import type { Settings } from './protocol.js';

const USUAL_TEST = /\.(test|spec)(-d)?\.[cm]?[jt]sx?$/;
const NEVER_SEARCHED = /(^|\/)(node_modules|\.git|\.slipway)$/;

/**
 * Vitest does not read .gitignore, so it runs a new test that git ignores. This finds such files in `tree`.
 * `ignored` and the result are relative to `folder`, and a folder in `ignored` ends with a slash.
 */
export function ignoredTests(folder: string, tree: string, ignored: string[], include: Settings['include']): string[] {
  const patterns = include.map(({ base, source }) => ({ base: join(folder, base), pattern: new RegExp(source) }));
  const isTest = (path: string): boolean =>
    USUAL_TEST.test(path) || patterns.some(({ base, pattern }) => pattern.test(pathFrom(base, join(folder, path))));
  const search = (path: string, isFolder: boolean): string[] => {
    if (!isFolder) return isTest(path) ? [path] : [];
    if (NEVER_SEARCHED.test(path)) return [];
    return entriesOf(join(folder, path)).flatMap((entry) => search(`${path}/${entry.name}`, entry.isDirectory()));
  };
  return ignored
    .filter((path) => isWithin(tree, join(folder, path)))
    .flatMap((path) => search(path.replace(/\/$/, ''), path.endsWith('/')));
}

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch (error) {
    // Vitest finds no test in such a folder either. A database's data folder is often closed to other users.
    if (isMissingFile(error) || errorCode(error) === 'EACCES') return [];
    throw error;
  }
}
