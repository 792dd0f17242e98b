import { existsSync } from 'node:fs';
import { posix } from 'node:path';
import type { Accesses } from '../observation/accesses.js';
import type { Findings } from '../observation/findings.js';
import { HOME, isBelow, withSlashes } from '../observation/ignored.js';
import { pathFrom } from '../support/paths.js';
import type { InputList } from './discovered-inputs.js';

const AT_THE_TOP = /^(\w:)?\/[^/]+$/;

export interface ListOptions {
  root: string;
  /** The folder that the list's paths start from. */
  folder: string;
  /** The variables that are in the key already, or that Slipway sets. */
  isDeclared: (variable: string) => boolean;
  /** What the user's `inputs` take away, as absolute paths. */
  isExcluded: (path: string) => boolean;
}

/** Turns what was seen into a list that means the same in a copy of the project in another folder. */
export function inputListOf(findings: Findings, accesses: Accesses, options: ListOptions): InputList {
  const { isDeclared, isExcluded } = options;
  const portable = (paths: Iterable<string>): string[] =>
    [...new Set([...paths].flatMap((path) => portableForms(path, options)))].sort();
  const listed = new Set([...findings.listed].filter((path) => !isExcluded(path)));
  const hidden = new Set<string>();
  for (let path of findings.outputs) {
    for (; path.length > options.root.length && !hidden.has(path); path = posix.dirname(path)) hidden.add(path);
  }
  // A folder that the work made, and that `!` takes away, is not one of its parent's names either.
  for (let path of accesses.written) {
    for (; isBelow(options.root, path) && path !== options.root && isExcluded(path); path = posix.dirname(path))
      hidden.add(path);
  }
  const inputs = [...findings.inputs].filter((path) => !isExcluded(path));
  // A search that reached the top would pass through other folders in a copy at another depth.
  const above = inputs.flatMap((path) => (AT_THE_TOP.test(path) && !existsSync(path) ? posix.basename(path) : []));
  const isSearchedAbove = (path: string): boolean =>
    above.includes(posix.basename(path)) && isBelow(posix.dirname(path), posix.dirname(options.root));
  return {
    paths: portable(inputs.filter((path) => !isSearchedAbove(path))),
    above: above.sort(),
    folders: portable(listed),
    hidden: portable([...hidden].filter((path) => listed.has(posix.dirname(path)))),
    variables: accesses.variables.filter((name) => !isDeclared(name)),
    programs: [...accesses.programs].sort(),
    // Those at and above the task's folder are in its key.
    installations: portable([...accesses.installations].filter((path) => !isBelow(path, withSlashes(options.folder)))),
  };
}

function portableForms(path: string, { root, folder }: ListOptions): string[] {
  const relative = pathFrom(folder, path).replace(/^~(?=\/|$)/, './~');
  if (isBelow(root, path)) return [relative];
  if (path.startsWith(`${HOME}/.`)) return [`~${path.slice(HOME.length)}`];
  const [top, topOfRoot] = [path, root].map((absolute) => absolute.split('/')[1]);
  if (top !== topOfRoot && !AT_THE_TOP.test(root)) return [path];
  // Tools look for their settings and for packages in each folder above the project.
  if (isBelow(posix.dirname(path.replace(/\/node_modules\/.*/, '/node_modules')), root)) return [relative];
  // A trace does not say whether the program had a relative path or an absolute one. In a copy, those would differ.
  return [relative, path];
}
