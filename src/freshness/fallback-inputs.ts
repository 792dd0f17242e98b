import { join, posix } from 'node:path';
import { listInputs, type Found } from '../files/list-files.js';
import { literalPattern } from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { ignoredByGit } from '../observation/git-files.js';
import { generatedStateOf, isToolCache, withSlashes } from '../observation/ignored.js';
import { relativePath } from '../support/paths.js';

const ENV_FILE = /(^|\/)\.env[^/]*$/;

/**
 * What stands in for the reads of observed work when they cannot be traced: every file of its package that git does not
 * ignore, and the `.env` files. The paths are from `root`. `othersIn` tells the outputs that do not count.
 */
export async function listFallbackInputs(
  root: string,
  packageFolder: string,
  othersIn: (folder: string) => (name: string) => boolean,
): Promise<Found[]> {
  const ignored = ((await ignoredByGit(packageFolder)) ?? []).filter((path) => !ENV_FILE.test(path));
  const patterns = [literalPattern(''), ...ignored.map((path) => literalPattern(path, true))];
  const { found } = listInputs(packageFolder, Selection.of(patterns), Selection.of([]));
  const way = relativePath(root, packageFolder);
  const tests = new Map<string, (name: string) => boolean>();
  const isOutput = (path: string): boolean => {
    const folder = withSlashes(join(packageFolder, posix.dirname(path)));
    if (!tests.has(folder)) tests.set(folder, othersIn(folder));
    return tests.get(folder)?.(posix.basename(path)) === true;
  };
  return found
    .filter(({ path }) => !isToolCache(path) && !generatedStateOf(path) && !isOutput(path))
    .map((file) => (way ? { ...file, path: relativePath(root, join(packageFolder, file.path)) } : file));
}
