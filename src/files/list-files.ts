import { lstatSync, statSync, type Stats } from 'node:fs';
import { ignoreErrors, errorCode, isMissingFile, TaskError } from '../support/errors.js';
import { namesIn, onDisk, targetOf } from './disk-path.js';
import type { Pattern } from './patterns.js';
import type { Selection } from './selection.js';

export interface Found {
  /** Relative to the project's folder, with forward slashes. */
  path: string;
  /** For an input that is a link, the stats of its target, if that exists. */
  stats: Stats;
  /** A link's target. */
  target?: string;
}

export interface Listing {
  /** Sorted by name, each folder before what is in it. */
  found: Found[];
  matched: Set<Pattern>;
  /** True if a selected folder contains something that is skipped unless a pattern names it, such as node_modules. */
  partial: boolean;
}

/**
 * Lists files, links and empty folders, and follows links. Paths that `except` selects are left out. `onFolder` is
 * called for each folder just before it is read.
 */
export function listInputs(
  root: string,
  selection: Selection,
  except: Selection,
  onFolder?: (path: string) => void,
): Listing {
  const listing: Listing = { found: [], matched: new Set(), partial: false };
  const prefix = prefixFor(root);
  const above: Stats[] = [];
  let lastMatched: Selection | undefined;
  const visit = (path: string, here: Selection, own: Selection): void => {
    const location = prefix + (path || '.');
    let stats = statsOf(location);
    if (!stats) return;
    const selected = here.isSelected && !own.isSelected;
    if (selected && here !== lastMatched)
      for (const pattern of (lastMatched = here).matches) listing.matched.add(pattern);
    const isLink = stats.isSymbolicLink();
    if (isLink) {
      stats = ignoreErrors(() => statSync(onDisk(location))) ?? stats;
      if (own.isSelected) return;
      if (selected) listing.found.push({ path, stats, target: targetOf(location) });
    } else if (selected && stats.isFile()) listing.found.push({ path, stats });
    if (!stats.isDirectory()) return;

    const folder = stats;
    // A link may lead back to a folder that is being walked.
    if (isLink && !here.isNamed && above.some(({ ino, dev }) => ino === folder.ino && dev === folder.dev)) return;
    onFolder?.(path);
    const names = namesToVisit(location, here);
    if (names.length === 0 && selected && !own.isOpen && !isLink) listing.found.push({ path, stats });
    above.push(folder);
    for (const name of names) {
      const next = here.enter(name);
      if (next.isOpen) visit(path === '' ? name : `${path}/${name}`, next, own.enter(name));
    }
    above.pop();
  };
  if (selection.isOpen) visit('', selection, except);
  return listing;
}

/** Lists files, folders and links. It follows no link, so it never reaches anything outside the outputs. */
export function listOutputs(root: string, selection: Selection): Listing {
  const listing: Listing = { found: [], matched: new Set(), partial: false };
  const visitFolder = (folder: string, here: Selection): void => {
    for (const name of namesToVisit(`${root}/${folder}`, here)) {
      const next = here.enter(name);
      if (!next.isOpen && here.isSelected && (name === 'node_modules' || name === '.git')) listing.partial = true;
      const path = folder + name;
      const stats = next.isOpen ? statsOf(`${root}/${path}`) : undefined;
      if (!stats) continue;
      for (const pattern of next.matches) listing.matched.add(pattern);
      if (stats.isSymbolicLink()) {
        if (next.isSelected) listing.found.push({ path, stats, target: targetOf(`${root}/${path}`) });
        else if (next.isNamed) throw linkError(path);
      } else if (next.isSelected && (stats.isFile() || stats.isDirectory())) listing.found.push({ path, stats });
      if (stats.isDirectory()) visitFolder(`${path}/`, next);
    }
  };
  if (selection.isOpen) visitFolder('', selection);
  return listing;
}

/** The system looks up each part of a path, so a short path relative to the working folder is faster. */
function prefixFor(root: string): string {
  const [folder, here] = [`${root}/`, `${process.cwd()}/`];
  return folder.startsWith(here) ? folder.slice(here.length) : folder;
}

function linkError(path: string): TaskError {
  return new TaskError(
    `its outputs are behind the link ${path}, which Slipway will not follow. Name the real folder in "outputs".`,
  );
}

function namesToVisit(folder: string, selection: Selection): string[] {
  try {
    return (selection.literalNames ?? [...namesIn(folder), ...(selection.leadsUp ? ['..'] : [])]).sort();
  } catch (error) {
    if (isMissingFile(error)) return [];
    throw error;
  }
}

const MISSING_IS_FINE = { throwIfNoEntry: false };

function statsOf(path: string): Stats | undefined {
  try {
    return lstatSync(onDisk(path), MISSING_IS_FINE);
  } catch (error) {
    if (isMissingFile(error) || errorCode(error) === 'ENAMETOOLONG') return undefined;
    throw error;
  }
}
