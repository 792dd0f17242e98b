import { posix, resolve, sep } from 'node:path';
import type { Project, Shard } from 'slipway';
import { filesOfShard } from '../../src/support/lists.js';
import { pathFrom } from '../../src/support/paths.js';
import { patternFor } from '../support/patterns.js';
import type { Suite } from '../test-runner/suite.js';

/** Node's own rule. Its versions disagree on what a folder on the command line means, so Slipway names each file. */
const TEST_FILE = /(^|\/)(test\/.*|(test|test-[^/]+|[^/]+[._-]test)\.\w+$)/;
const TYPESCRIPT = /\.[cm]?ts$/;
const MAY_LOAD_TYPESCRIPT = /(^|\s)(-r|--(import|require|(experimental-)?loader|experimental-\w+-types))([\s=]|$)/;

/** The absolute paths of the test files in the suite's tree, including those in TypeScript. */
export function findTestFiles({ listFiles }: Project, { folder, home, tree }: Suite): string[] {
  const isHidden = (file: string): boolean => /(^|\/)\./.test(pathFrom(tree, file));
  return listFiles([`${patternFor(folder, tree)}/**/*.{js,cjs,mjs,ts,cts,mts}`])
    .map((path) => resolve(folder, path))
    .filter((file) => TEST_FILE.test(pathFrom(home, file)) && !/\.d\.[cm]?ts$/.test(file) && !isHidden(file))
    .sort();
}

interface Selection {
  dir: string;
  /** If there are any, a file's path must contain one of them. */
  filters: string[];
  /** The options that Node gets, as one text. */
  nodeOptions: string;
  shard?: Shard;
}

/** The files to run. Only a shard may get none. */
export function selectTestFiles(candidates: string[], { dir, filters, nodeOptions, shard }: Selection): string[] {
  const stripsTypes = Boolean((process.features as { typescript?: unknown }).typescript);
  const runsTypeScript = stripsTypes || MAY_LOAD_TYPESCRIPT.test(nodeOptions);
  const runnable = candidates.filter((file) => runsTypeScript || !TYPESCRIPT.test(file));
  if (runnable.length === 0) {
    throw new Error(
      candidates.length > 0
        ? `the tests in ${dir} are in TypeScript, which this Node cannot run. Add a loader, as in env: { NODE_OPTIONS: '--import tsx' }.`
        : `there is no test in ${dir}: no file there has a name such as a.test.js, or is in a folder named "test".`,
    );
  }
  const matches = (file: string): boolean =>
    filters.some((filter) => file.includes(posix.normalize(filter.replaceAll(sep, '/'))));
  const files = filters.length > 0 ? runnable.filter(matches) : runnable;
  if (files.length === 0) throw new Error(`no test file in ${dir} has ${filters.join(' or ')} in its path.`);
  return filesOfShard(files, shard);
}
