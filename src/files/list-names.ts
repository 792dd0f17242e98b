import { lstatSync, readdirSync, type Dirent } from 'node:fs';
import { onDisk } from '../support/disk-path.js';
import { ignoreErrors } from '../support/errors.js';
import { listInputs } from './list-files.js';
import { Selection } from './selection.js';

/**
 * The paths of the plain files that `listInputs` finds. A folder's listing tells files from folders, so this needs no
 * stats for each file. It leaves links, odd names and errors to `listInputs`.
 */
export function listFilePaths(root: string, selection: Selection): string[] {
  const paths: string[] = [];
  const visit = (folder: string, here: Selection): boolean => {
    const named = here.literalNames;
    const entries = named ? entriesNamed(`${root}/${folder}`, named) : entriesIn(`${root}/${folder}`);
    if (!entries || (!named && here.leadsUp)) return false;
    for (const entry of entries.sort((a, b) => (a.name < b.name ? -1 : 1))) {
      const next = here.enter(entry.name);
      if (!next.isOpen) continue;
      if (entry.isSymbolicLink()) return false;
      if (entry.isFile() && next.isSelected) paths.push(folder + entry.name);
      if (entry.isDirectory() && !visit(`${folder}${entry.name}/`, next)) return false;
    }
    return true;
  };
  if (!selection.isOpen || visit('', selection)) return paths;
  const { found } = listInputs(root, selection, Selection.of([]));
  return found.filter(({ stats }) => stats.isFile()).map(({ path }) => path);
}

type Entry = Pick<Dirent, 'name' | 'isFile' | 'isDirectory' | 'isSymbolicLink'>;

function entriesIn(folder: string): Entry[] | undefined {
  const entries = ignoreErrors(() => readdirSync(onDisk(folder), { withFileTypes: true }));
  // A name that is not UTF-8 may match a pattern although its garbled form does not.
  return entries?.some(({ name }) => name.includes('\uFFFD')) ? undefined : entries;
}

/** A name in a pattern may differ in case from the one that a listing has, so it is looked up. */
function entriesNamed(folder: string, names: readonly string[]): Entry[] | undefined {
  return ignoreErrors(() =>
    names.flatMap((name) => {
      const stats = lstatSync(onDisk(folder + name), { throwIfNoEntry: false });
      return stats ? Object.assign(stats, { name }) : [];
    }),
  );
}
