// The tracer does not see a native program rename a file, link it or make a folder. Such a path shows only on the disk,
// where it could as well be the work of the user or of another task.
import { readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { linkStatsOf, visibleStatsOf } from '../files/list-files.js';
import { ignoreErrors } from '../support/errors.js';
import type { Accesses } from './accesses.js';
import type { FolderTree } from './folder-tree.js';

const MOVES_FILES = /^(mv|ln|cp|install|rsync|tar|unzip|git|mkdir)(\.exe)?$/;
const SCRIPT = /(\.(ba|z)?sh|\.mk|\.py|\/(GNU)?[Mm]akefile|\/[^./]+)$/;
const LARGEST_SCRIPT = 100_000;

export interface Situation {
  accesses: Accesses;
  commandLines: readonly string[];
  /** The folder that the commands started in. */
  cwd: string;
  before: FolderTree;
  /** Whether other work ran meanwhile whose writes are not known. */
  isCrowded: boolean;
  /** The files were not traced, so any new one may be the task's. */
  isUntraced: boolean;
}

export function mayHaveMovedFiles({ vanished, programs }: Accesses): boolean {
  return vanished.length > 0 || [...programs].some((name) => MOVES_FILES.test(posix.basename(name)));
}

/** Whether the work wrote a file such as `a.tmp` beside `a`, which is now gone. */
export function hasDraftBeside({ vanished }: Accesses, path: string): boolean {
  const [name, folder] = [posix.basename(path), posix.dirname(path)];
  return vanished.some((draft) => posix.dirname(draft) === folder && posix.basename(draft).includes(name));
}

/** Sorts new paths that no trace explains. Those in neither list are not the task's. */
export function attribute(paths: readonly string[], situation: Situation): { own: string[]; doubtful: string[] } {
  const { accesses, cwd, before, isCrowded, isUntraced } = situation;
  if (isUntraced) return { own: [], doubtful: paths.filter((path) => !linkStatsOf(path)?.isDirectory()) };
  const mayHaveMoved = mayHaveMovedFiles(accesses);
  const topNewFolderOf = (path: string): string | undefined => {
    const parent = posix.dirname(path);
    return before.has(parent) === false ? (topNewFolderOf(parent) ?? parent) : undefined;
  };
  const ownFolders = new Set([...accesses.written].flatMap((path) => topNewFolderOf(path) ?? []));
  const vanishedNames = new Set(accesses.vanished.map((path) => posix.basename(path)));
  let words: Set<string> | undefined;
  const isNamed = (path: string | undefined): boolean =>
    path !== undefined && (words ??= wordsOf(situation)).has(posix.basename(path));

  const [own, doubtful]: [string[], string[]] = [[], []];
  for (const path of paths) {
    const stats = linkStatsOf(path);
    const [name, top] = [posix.basename(path), topNewFolderOf(path)];
    const isInOwnFolder = top !== undefined && ownFolders.has(top);
    const cameWithFolder = top !== undefined && vanishedNames.has(name) && (isNamed(top) || !isCrowded);
    // A name alone says little, because the user may save a file of that name anywhere.
    const isInNamedFolder = posix.dirname(path) === cwd || isNamed(posix.dirname(path));
    const isOwn = mayHaveMoved
      ? hasDraftBeside(accesses, path) ||
        cameWithFolder ||
        (isInNamedFolder && isNamed(path)) ||
        (!isCrowded && (isInOwnFolder || isNamed(top) || (isInNamedFolder && vanishedNames.has(name))))
      : isInOwnFolder && !isCrowded && !stats?.isFile();
    if (isOwn) own.push(path);
    else if (stats && !stats.isDirectory() && (mayHaveMoved || (isInOwnFolder && !isCrowded))) doubtful.push(path);
  }
  // `mkdir` makes no file, so the files that other work made meanwhile are not in doubt.
  const movesNothing =
    accesses.vanished.length === 0 &&
    [...accesses.programs].every((name) => !MOVES_FILES.test(posix.basename(name)) || /mkdir/.test(name));
  return { own, doubtful: movesNothing && isCrowded ? [] : doubtful };
}

/** The names in the task's command lines and in the scripts that it read. */
function wordsOf({ accesses, commandLines }: Situation): Set<string> {
  const scripts = [...accesses.read]
    .filter((path) => SCRIPT.test(path))
    .flatMap((path) => {
      const stats = visibleStatsOf(path);
      const text =
        stats?.isFile() && stats.size <= LARGEST_SCRIPT ? ignoreErrors(() => readFileSync(path, 'utf8')) : undefined;
      return text && (text.startsWith('#!') || /\.\w+$|akefile$/.test(path)) ? [text] : [];
    });
  // Only the lines that move or make something, because a name elsewhere may be that of an input.
  const commands = [...commandLines, ...scripts].flatMap((text) => text.split(/\n|;|&&|\|\|?/));
  const moving = commands.filter((line) =>
    /\b(mv|ln|cp|install|rsync|tar|unzip|git|mkdir|rename|replace|symlink)\b|=/.test(line),
  );
  return new Set(moving.flatMap((line) => line.split(/[\s/'"=(),<>]+/)));
}
