import { lstatSync } from 'node:fs';
import { posix } from 'node:path';
import { onDisk } from '../support/disk-path.js';
import { FOLDER, type FileContent } from '../files/snapshot.js';
import { ignoreErrors } from '../support/errors.js';
import { linkTargetIn } from './manifest.js';

/** Where a task's outputs may be. The functions take a path from `root`. */
export interface OutputPlace {
  root: string;
  mayWrite: (path: string) => boolean;
  /** Whether what is there now is removed before a restore. */
  isCleared: (path: string) => boolean;
}

const ON_WINDOWS = process.platform === 'win32';
// Windows reads "a:b" as a stream of "a", and "a." as "a".
const UNSAFE_NAME = ON_WINDOWS ? /^$|[\\:]|[. ]$/ : /^\.{0,2}$/;
const MAX_HOPS = 40;

/** Throws unless every path is one of the task's outputs, named once, and not below a file or link. */
export function checkPaths(files: readonly FileContent[], { root, mayWrite, isCleared }: OutputPlace): void {
  const contents = new Map<string, string>();
  for (const { path, content } of files) {
    if (path.split('/').some((name) => UNSAFE_NAME.test(name)) || !mayWrite(path)) {
      throw new Error(`it holds ${JSON.stringify(path)}, which is not one of the task's outputs`);
    }
    if (contents.has(path)) throw new Error(`it holds ${JSON.stringify(path)} twice`);
    contents.set(path, content);
  }
  // An output is cleared before the restore, so it cannot be in the way.
  const staysInTheWay = (folder: string): boolean =>
    !isCleared(folder) && ignoreErrors(() => lstatSync(onDisk(`${root}/${folder}`)).isDirectory()) === false;
  for (const folder of foldersAbove(files)) {
    if (contents.has(folder) ? contents.get(folder) !== FOLDER : staysInTheWay(folder)) {
      throw new Error(`it would write below ${JSON.stringify(folder)}, which is a file or a link`);
    }
  }
}

/** Describes the first link that leads outside `files`, if any. A later task could read or write through it. */
export function findEscapingLink(files: readonly FileContent[]): string | undefined {
  const links = files.filter(({ content }) => linkTargetIn(content) !== undefined);
  if (links.length === 0) return undefined;
  const contents = new Map(files.map(({ path, content }) => [path, content]));
  const folders = foldersAbove(files).add('.');
  const staysInside = (link: string): boolean => {
    let here = posix.dirname(link);
    const ahead = [posix.basename(link)];
    // Resolve one name at a time, like the system: ".." after a link is the parent of the link's target.
    for (let hops = 0, name = ahead.pop(); name !== undefined; name = ahead.pop()) {
      const next = posix.join(here, name || '.');
      if (!contents.has(next) && !folders.has(next)) return false;
      const target = linkTargetIn(contents.get(next) ?? FOLDER);
      const names = target?.split(ON_WINDOWS ? /[\\/]/ : '/');
      if (!names) here = next;
      else if (names[0] === '' || ++hops > MAX_HOPS) return false;
      else ahead.push(...names.reverse());
    }
    return contents.has(here);
  };
  const escaping = links.find(({ path }) => !staysInside(path));
  return escaping && `the link ${JSON.stringify(escaping.path)} does not lead to one of the task's outputs`;
}

function foldersAbove(files: readonly FileContent[]): Set<string> {
  const folders = new Set<string>();
  for (const { path } of files) {
    for (let up = posix.dirname(path); up !== '.' && !folders.has(up); up = posix.dirname(up)) folders.add(up);
  }
  return folders;
}
