import type { Stats } from 'node:fs';
import type { Found } from './list-files.js';
import { digestFile } from './read-chunks.js';
import { digest } from '../support/digest.js';
import { isMissingFile } from '../support/errors.js';
import { yieldToEventLoop } from '../support/time.js';

/** A file as it was seen. A tuple, since a record holds thousands. */
export type FileState = [
  path: string,
  /** Its kind, a link's target, and the digest of its bytes. */
  content: string,
  mode: number,
  /** Negative where the file was too young for its stat to vouch for its content. */
  size: number,
  changedAt: number,
  modifiedAt: number,
  inode: number,
];

export interface Snapshot {
  readonly files: FileState[];
  /** Of the paths and their content. */
  digest: string;
  /** Of the paths and their stats. Missing unless each stat vouches for its file. */
  stamp?: string;
}

export const FOLDER = 'folder';

export function contentPrefix(mode: number, isFile: boolean, target?: string): string {
  const link = target === undefined ? '' : `link:${target}\0`;
  if (!isFile) return link || FOLDER;
  return link + (mode & 0o100 ? 'x:' : 'f:');
}

export function digestOfFiles(files: readonly (readonly [string, string, ...unknown[]])[]): string {
  return digest(JSON.stringify(files.map(([path, content]) => [path, content])));
}

/**
 * Hashes what was found, except where `earlier` has the same stat. No tool can put back a file's change time.
 * Gives `earlier` itself if nothing differs.
 */
export async function takeSnapshot(root: string, found: readonly Found[], earlier?: Snapshot): Promise<Snapshot> {
  const stamp = stampOf(found);
  if (earlier?.stamp === stamp) return earlier;
  const known = earlier?.files ?? [];
  let byPath: Map<string, FileState> | undefined;
  const files: FileState[] = [];
  const seenAt = Date.now();
  for (let index = 0; index < found.length; index++) {
    const { path, stats, target } = found[index] as Found;
    const inPlace = known[index]?.[0] === path;
    const before = inPlace ? known[index] : (byPath ??= new Map(known.map((file) => [file[0], file]))).get(path);
    const isFile = stats.isFile();
    const prefix = contentPrefix(stats.mode, isFile, target);
    if (
      before &&
      (isFile
        ? before[3] >= 0 && hasSameStat(before, stats) && before[1].startsWith(prefix)
        : before[1] === prefix && before[2] === stats.mode)
    ) {
      files.push(before);
      continue;
    }
    try {
      const bytes = isFile ? digestFile(`${root}/${path}`, stats.size) : '';
      const content = prefix + (typeof bytes === 'string' ? bytes : await bytes);
      const size = isFile && isYoung(stats, seenAt) ? -1 - stats.size : stats.size;
      files.push([path, content, stats.mode, size, stats.ctimeMs, stats.mtimeMs, stats.ino]);
    } catch (error) {
      if (!isMissingFile(error)) throw error;
    }
    if (index % 64 === 63) await yieldToEventLoop();
  }
  const vouches = files.length === found.length && files.every(([, , , size]) => size >= 0);
  return { files, digest: digestOfFiles(files), stamp: vouches ? stamp : undefined };
}

let scratch = new Float64Array(1024);

function stampOf(found: readonly Found[]): string {
  if (scratch.length < found.length * 5) scratch = new Float64Array(found.length * 10);
  let names = '';
  let end = 0;
  for (const { path, stats, target = '' } of found) {
    const isFile = stats.isFile();
    names += `${path}\0${target}\0`;
    scratch[end++] = stats.mode;
    scratch[end++] = isFile ? stats.size : 0;
    scratch[end++] = isFile ? stats.ctimeMs : 0;
    scratch[end++] = isFile ? stats.mtimeMs : 0;
    scratch[end++] = isFile ? stats.ino : 0;
  }
  // JSON keeps apart the names that are not UTF-8.
  return (
    digest(names.isWellFormed() ? names : JSON.stringify(names)) + digest(new Uint8Array(scratch.buffer, 0, end * 8))
  );
}

function hasSameStat(file: FileState, stats: Stats): boolean {
  return (
    file[4] === stats.ctimeMs &&
    file[5] === stats.mtimeMs &&
    file[3] === stats.size &&
    file[6] === stats.ino &&
    file[2] === stats.mode
  );
}

// A second edit within the same tick of the file system's clock would leave the stat as it is.
function isYoung({ ctimeMs, mtimeMs }: Stats, seenAt: number): boolean {
  const tick = ctimeMs % 1000 === 0 ? 2100 : 50;
  return ctimeMs > seenAt - tick || Math.abs(mtimeMs - seenAt) < tick;
}

export type Difference = [path: string, how: 'added' | 'removed' | 'changed' | 'mode'];

/** With `touched`, a file that was written to counts even if its content is back to what it was. */
export function differences(before: Snapshot, after: Snapshot, strictness?: 'modes' | 'touched'): Difference[] {
  if (before === after || (before.digest === after.digest && !strictness)) return [];
  const left = new Map(before.files.map((file) => [file[0], file]));
  const found: Difference[] = [];
  for (const file of after.files) {
    const [path, content, mode, , changedAt] = file;
    const old = left.get(path);
    left.delete(path);
    if (!old) found.push([path, 'added']);
    else if (old[1] !== content) found.push([path, old[1].slice(1) === content.slice(1) ? 'mode' : 'changed']);
    else if (strictness === 'modes' && old[2] !== mode) found.push([path, 'mode']);
    else if (strictness === 'touched' && old[4] !== changedAt && content !== FOLDER) found.push([path, 'changed']);
  }
  return [...found, ...[...left.keys()].map((path): Difference => [path, 'removed'])];
}
