import { errorCode, ignoreErrors, isMissingFile, TaskError } from '../support/errors.js';
import { namesIn, targetOf } from '../support/disk-path.js';
import { disk } from './disk.js';
import type { Pattern } from './patterns.js';
import type { Selection } from './selection.js';
import type { FileStats } from './stats.js';

export interface Found {
  /** Relative to the project's folder, with forward slashes. */
  path: string;
  /** For an input that is a link, the stats of its target, if that exists. */
  stats: FileStats;
  /** A link's target. */
  target?: string;
  /** Where it is, if `path` does not tell. Such a file was only seen to be used, and may be unreadable. */
  location?: string;
}

export interface Listing {
  /** Sorted by name, each folder before what is in it. */
  found: Found[];
  matched: Set<Pattern>;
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
  const listing: Listing = { found: [], matched: new Set() };
  const prefix = prefixFor(root);
  const above: FileStats[] = [];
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
      stats = followedStatsOf(location) ?? stats;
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

/**
 * Lists files, folders and links. It follows no link, so it never reaches anything outside the outputs. `skipped` has
 * the .git and node_modules folders inside them that no pattern names or excludes, and that are not in `ownModules`.
 */
export function listOutputs(
  root: string,
  selection: Selection,
  ownModules: ReadonlySet<string> = new Set(),
): { found: Found[]; skipped: string[] } {
  const [found, skipped]: [Found[], string[]] = [[], []];
  const visitFolder = (folder: string, here: Selection, inOwnModules: boolean): void => {
    for (const name of namesToVisit(`${root}/${folder}`, here)) {
      const path = folder + name;
      const isOwn = inOwnModules || ownModules.has(path);
      const next = here.enter(name, isOwn);
      if (!next.isOpen && here.wouldSelect(name)) skipped.push(path);
      const stats = next.isOpen ? statsOf(`${root}/${path}`) : undefined;
      if (!stats) continue;
      if (stats.isSymbolicLink()) {
        if (next.isSelected) found.push({ path, stats, target: targetOf(`${root}/${path}`) });
        else if (next.isNamed) throw linkError(path);
      } else if (next.isSelected && (stats.isFile() || stats.isDirectory())) found.push({ path, stats });
      if (stats.isDirectory()) visitFolder(`${path}/`, next, isOwn);
    }
  };
  if (selection.isOpen) visitFolder('', selection, false);
  return { found, skipped };
}

/** Those of `paths` that exist. Links are followed. */
export function findFiles(root: string, paths: readonly string[]): Found[] {
  return paths.flatMap((path) => {
    const stats = followedStatsOf(`${root}/${path}`);
    return stats ? [{ path, stats }] : [];
  });
}

/** Whether `path`, or anything below it, has changed at or after `time`. */
export function hasChangedSince(path: string, time: number): boolean {
  const stats = statsOf(path);
  if (!stats || stats.ctimeMs >= time) return stats !== undefined;
  return stats.isDirectory() && namesIn(path).some((name) => hasChangedSince(`${path}/${name}`, time));
}

/** The bytes in all files at and below `path`. */
export function sizeOf(path: string): number {
  const stats = statsOf(path);
  if (!stats?.isDirectory()) return stats?.size ?? 0;
  return namesIn(path).reduce((total, name) => total + sizeOf(`${path}/${name}`), 0);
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
    return (selection.literalNames ?? [...disk.namesIn(folder), ...(selection.leadsUp ? ['..'] : [])]).sort();
  } catch (error) {
    if (isMissingFile(error)) return [];
    throw error;
  }
}

/** Returns nothing only if the path certainly leads to nothing. Any other error is thrown. */
function statsOf(path: string, follows = false): FileStats | undefined {
  try {
    return disk.statsOf(path, follows);
  } catch (error) {
    if (isMissingFile(error) || errorCode(error) === 'ENAMETOOLONG' || errorCode(error) === 'ELOOP') return undefined;
    throw error;
  }
}

export function linkStatsOf(path: string): FileStats | undefined {
  return statsOf(path);
}

/** A link is not followed. A path that cannot be looked at is as good as missing to the task that tried. */
export function visibleStatsOf(path: string): FileStats | undefined {
  return ignoreErrors(() => statsOf(path));
}

export function foundAt(path: string, location: string): Found | undefined {
  const stats = visibleStatsOf(location);
  return stats && { path, location, stats, target: stats.isSymbolicLink() ? targetOf(location) : undefined };
}

/** The stats of what a path leads to, through any links. */
export function followedStatsOf(path: string): FileStats | undefined {
  return statsOf(path, true);
}
