import { isAbsolute, join, posix } from 'node:path';
import { namesIn } from '../support/disk-path.js';
import { disk } from '../files/disk.js';
import { findFiles, type Found, foundAt } from '../files/list-files.js';
import { listUnlessUnchanged } from '../files/listing-memo.js';
import { takeSnapshot, type Snapshot } from '../files/snapshot.js';
import { HOME, isToolCache, withSlashes } from '../observation/ignored.js';
import { digest } from '../support/digest.js';
import { errorCode, errorMessage, ignoreErrors, isMissingFile } from '../support/errors.js';
import type { Fingerprint } from './fingerprint.js';

/**
 * The inputs that became known only while a task ran. Each list is sorted. A path is from the task's folder, unless it
 * is absolute or starts with `~/`.
 */
export type InputList = {
  /** What `ctx.addInputs()` named, whether it exists or not. Links are followed. */
  files?: string[];
  /** What was seen to be read or looked for. Links count as links, and what they lead to is listed too. */
  paths?: string[];
  /** The names that were looked for in every folder above. */
  above?: string[];
  /** The folders that were listed. */
  folders?: string[];
  /** The task's own outputs in those folders, which do not count among their names. */
  hidden?: string[];
  variables?: string[];
  programs?: string[];
  /** The folders whose installed packages were used. */
  installations?: string[];
  /** For a package's script, the entries of node_modules that it used, from the root of the workspace. */
  packages?: string[];
};

/** A folder with a few names is no larger than this, in bytes. */
const SMALL_FOLDER = 4096;

export type DiscoveredValues = Partial<Pick<Fingerprint, 'programs' | 'variables' | 'installedPackages'>>;

/** An input list, with the values that its inputs had at one moment. */
export interface DiscoveredInputs {
  list: InputList;
  snapshot: Snapshot;
  /** The names in each of `list.folders`, in the same order. */
  listings: string[][];
  values: DiscoveredValues;
  /** Covers the list and all the values. */
  digest: string;
}

export interface ListingRules {
  /** Returns a test for the names in `folder` that other tasks make, in no fixed order with this one. */
  othersIn?: (folder: string) => (name: string) => boolean;
  /** The names to use in place of those that are in a folder now. */
  namesIn?: (folder: string) => Iterable<string> | undefined;
}

export function locate(root: string, path: string): string {
  if (path.startsWith('~/')) return HOME + path.slice(1);
  return withSlashes(isAbsolute(path) ? path : path.startsWith('.') ? join(root, path) : `${root}/${path}`);
}

/** Returns `earlier` itself if nothing differs. */
export async function evaluateInputs(
  list: InputList,
  root: string,
  values: DiscoveredValues,
  earlier?: DiscoveredInputs,
  rules: ListingRules = {},
): Promise<DiscoveredInputs> {
  const isSameList = list === earlier?.list;
  const find = (): { found: Found[]; notes: null } => ({ found: findInputs(list, root), notes: null });
  // The digest covers the list.
  const { found, stamp } = isSameList
    ? listUnlessUnchanged(() => root + earlier.digest, earlier.snapshot, find)
    : { ...find(), stamp: undefined };
  const snapshot = found
    ? await takeSnapshot(root, found, earlier?.snapshot, stamp)
    : (earlier as DiscoveredInputs).snapshot;
  const hidden = new Set(list.hidden);
  const listings = (list.folders ?? []).map((path, index) => {
    const folder = locate(root, path);
    const counts = (name: string): boolean =>
      name !== 'node_modules' &&
      !isToolCache(posix.join(posix.basename(path), name)) &&
      !hidden.has(posix.join(path, name));
    const names = [...(rules.namesIn?.(folder) ?? listingOf(folder))].filter(counts).sort();
    return withoutOthers(names, isSameList ? earlier.listings[index] : undefined, () => rules.othersIn?.(folder));
  });
  const rest = JSON.stringify([listings, values]);
  if (isSameList && snapshot === earlier.snapshot && rest === JSON.stringify([earlier.listings, earlier.values]))
    return earlier;
  return { list, snapshot, listings, values, digest: digest(JSON.stringify(list) + snapshot.digest + rest) };
}

function findInputs({ files = [], paths = [], above = [] }: InputList, root: string): Found[] {
  const all = new Set([...paths, ...above.flatMap((name) => inEachFolderAbove(root, name))]);
  return [
    ...findFiles(root, files),
    ...[...all]
      .flatMap((path): Found | [] => foundAt(path, locate(root, path)) ?? [])
      .filter((found) => !holdsOnlyCaches(found)),
  ];
}

/** Vitest and others make a node_modules for their caches. To a tool that looks for packages, that is none at all. */
function holdsOnlyCaches({ path, stats, location = '' }: Found): boolean {
  if (posix.basename(path) !== 'node_modules' || !stats.isDirectory() || stats.size > SMALL_FOLDER) return false;
  return ignoreErrors(() => disk.namesIn(location).every((name) => isToolCache(`node_modules/${name}`))) ?? false;
}

/** A folder that cannot be listed must not look like an empty one. No name has a slash. */
function listingOf(folder: string): string[] {
  try {
    return namesIn(folder);
  } catch (error) {
    return isMissingFile(error) ? [] : [`/${errorCode(error) ?? errorMessage(error)}`];
  }
}

function inEachFolderAbove(root: string, name: string): string[] {
  return root
    .split(/[\\/]/)
    .slice(1)
    .map((_name, index) => '../'.repeat(index + 1) + name);
}

/** Whether another task's output is there yet is chance, so it counts as it did in `before`, or not at all. */
function withoutOthers(
  names: string[],
  before: string[] = [],
  others: () => ((name: string) => boolean) | undefined,
): string[] {
  if (names.length === before.length && names.every((name, index) => name === before[index])) return before;
  const isOthers = others() ?? (() => false);
  return [...names.filter((name) => !isOthers(name)), ...before.filter(isOthers)].sort();
}

/** The inputs of both. Their paths must be from the same folder. */
export function mergeLists(lists: readonly InputList[]): InputList {
  const kinds = [...new Set(lists.flatMap((list) => Object.keys(list) as (keyof InputList)[]))].sort();
  return Object.fromEntries(
    kinds.map((kind) => [kind, [...new Set(lists.flatMap((list) => list[kind] ?? []))].sort()]),
  );
}
