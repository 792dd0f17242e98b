import { untracked } from '../processes/own-children.js';
import { DiskNames } from '../support/disk-names.js';
import { IGNORED_FILES, listGitFiles } from '../support/git.js';

/** What git knows about the files below a folder. Paths are absolute. */
export interface GitFiles {
  tracked: ReadonlySet<string>;
  /** Tracked files whose content is not that of the index. */
  modified: ReadonlySet<string>;
}

/** Returns nothing outside a repository, or without git. */
export async function readGitFiles(folder: string): Promise<GitFiles | undefined> {
  const entries = await git(folder, ['-t', '--cached', '--modified']);
  if (!entries) return undefined;
  // Git keeps a name as it was committed, and on macOS it composes the accents.
  const names = new DiskNames(folder);
  const paths = (wanted: string[]): Set<string> =>
    new Set(wanted.map((entry) => `${folder}/${names.spellPath(folder, entry.slice(2))}`));
  return { tracked: paths(entries), modified: paths(entries.filter((entry) => entry.startsWith('C'))) };
}

/** Answers that stay safe to use for a while. Any tracked file may have been modified since. */
export interface KnownToGit {
  files?: GitFiles;
  ignored?: string[];
}

export async function readKnownToGit(folder: string): Promise<KnownToGit> {
  const [files, ignored] = await Promise.all([readGitFiles(folder), ignoredByGit(folder)]);
  return files && ignored ? { files: { ...files, modified: files.tracked }, ignored } : {};
}

/** The ignored files and folders below `folder`, as paths from it. A folder ends in a slash, and stands for all in it. */
export async function ignoredByGit(folder: string): Promise<string[] | undefined> {
  const entries = await git(folder, IGNORED_FILES);
  // If git ignores the folder itself, the repository is not about it.
  return entries?.includes('./') ? undefined : entries;
}

/** The files below `folder` that git does not ignore, by their paths from it. */
export async function unignoredFiles(folder: string): Promise<Map<string, 'tracked' | 'untracked'> | undefined> {
  const entries = await git(folder, ['-t', '--cached', '--others', '--exclude-standard']);
  const names = new DiskNames(folder);
  return (
    entries &&
    new Map(
      entries.map((entry) => [
        names.spellPath(folder, entry.slice(2)),
        entry.startsWith('?') ? 'untracked' : 'tracked',
      ]),
    )
  );
}

function git(cwd: string, args: string[]): Promise<string[] | undefined> {
  return untracked(() => listGitFiles(cwd, args));
}
