import { digest } from '../support/digest.js';
import { errorCode, isMissingFile } from '../support/errors.js';
import { sleep, yieldToEventLoop } from '../support/time.js';
import type { Found } from './list-files.js';
import { digestFile } from './read-chunks.js';
import { changedWithinTick, USUAL_TICK, type FileStats } from './stats.js';

export interface FileContent {
  path: string;
  /** Its kind, a link's target, and the digest of its bytes. */
  content: string;
}

/** A file, link or folder at one moment. */
export interface FileState extends FileContent {
  mode: number;
  size: number;
  changedAt: number;
  modifiedAt: number;
  inode: number;
  /** It was hashed so soon after a change that a further change could leave its stat the same. */
  isRecent: boolean;
}

export interface Snapshot {
  readonly files: FileState[];
  /** A digest of the paths and their content. */
  digest: string;
  /** A digest of the paths and their stats. Missing if any file is recent. */
  stamp?: string;
}

/** The `content` of a folder. */
export const FOLDER = 'folder';

const LARGE_FILE_BYTES = 2 ** 25;

function contentPrefix(mode: number, isFile: boolean, target?: string): string {
  const link = target === undefined ? '' : `link:${target}\0`;
  if (!isFile) return link || FOLDER;
  return link + (mode & 0o100 ? 'x:' : 'f:');
}

export function digestOfFiles(files: readonly FileContent[]): string {
  return digest(JSON.stringify(files.map(({ path, content }) => [path, content])));
}

/**
 * Hashes the files that were found. A file with the same stat as in `earlier` is not read again, which is safe
 * because no tool can set a file's change time back. Returns `earlier` itself if nothing differs.
 */
export async function takeSnapshot(
  root: string,
  found: readonly Found[],
  earlier?: Snapshot,
  stamp = stampOf(found),
): Promise<Snapshot> {
  if (earlier?.stamp === stamp) return earlier;
  const known = earlier?.files ?? [];
  let byPath: Map<string, FileState> | undefined;
  const files: FileState[] = [];
  for (let index = 0; index < found.length; index++) {
    const { path, stats, target, location } = found[index] as Found;
    const inPlace = known[index]?.path === path;
    const before = inPlace ? known[index] : (byPath ??= new Map(known.map((file) => [file.path, file]))).get(path);
    const isFile = stats.isFile();
    const prefix = contentPrefix(stats.mode, isFile, target);
    const isSame = isFile
      ? before?.content.startsWith(prefix) && hasSameStat(before, stats)
      : before?.content === prefix && before.mode === stats.mode;
    if (before && isSame) {
      files.push(before);
      continue;
    }
    // A short wait costs less than hashing a large file again later.
    if (stats.size > LARGE_FILE_BYTES && changedWithinTick(stats, Date.now())) await sleep(USUAL_TICK + 1);
    const seenAt = Date.now();
    try {
      const bytes = isFile ? digestFile(location ?? `${root}/${path}`, stats.size) : '';
      const content = prefix + (typeof bytes === 'string' ? bytes : await bytes);
      const { mode, size, ctimeMs: changedAt, mtimeMs: modifiedAt, ino: inode } = stats;
      const isRecent = isFile && changedWithinTick(stats, seenAt);
      files.push({ path, content, mode, size, changedAt, modifiedAt, inode, isRecent });
    } catch (error) {
      const isUnreadable = location !== undefined && errorCode(error) === 'EACCES';
      if (!isMissingFile(error) && !isUnreadable) throw error;
    }
    if (index % 64 === 63) await yieldToEventLoop();
  }
  const statsAreReliable = files.length === found.length && !files.some(({ isRecent }) => isRecent);
  return { files, digest: digestOfFiles(files), stamp: statsAreReliable ? stamp : undefined };
}

let scratch = new Float64Array(1024);

export function stampOf(found: readonly Found[]): string {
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
  // Encoding would turn all names that are not UTF-8 into the same text. JSON escapes them instead.
  return (
    digest(names.isWellFormed() ? names : JSON.stringify(names)) + digest(new Uint8Array(scratch.buffer, 0, end * 8))
  );
}

export function hasSameStat(
  file: FileState,
  stats: Pick<FileStats, 'ctimeMs' | 'mtimeMs' | 'size' | 'ino' | 'mode'>,
): boolean {
  const sameTimes = !file.isRecent && file.changedAt === stats.ctimeMs && file.modifiedAt === stats.mtimeMs;
  return sameTimes && file.size === stats.size && file.inode === stats.ino && file.mode === stats.mode;
}

export interface Difference {
  path: string;
  how: 'added' | 'removed' | 'changed' | 'mode' | 'touched';
}

/** With `modes`, any permission bit counts. With `touched`, so does a write that left the content as it was. */
export function differences(before: Snapshot, after: Snapshot, strictness?: 'modes' | 'touched'): Difference[] {
  if (before === after || (before.digest === after.digest && !strictness)) return [];
  // A snapshot shares the entries of unchanged files with the one before it. Most need no comparison.
  const [earlier, later] = [before.files, after.files];
  const left = new Map(earlier.filter((file, index) => file !== later[index]).map((file) => [file.path, file]));
  const found: Difference[] = [];
  for (const { path, content, mode, changedAt } of later.filter((file, index) => file !== earlier[index])) {
    const old = left.get(path);
    left.delete(path);
    if (!old) found.push({ path, how: 'added' });
    else if (old.content !== content)
      found.push({ path, how: old.content.slice(1) === content.slice(1) ? 'mode' : 'changed' });
    else if (strictness === 'modes' && old.mode !== mode) found.push({ path, how: 'mode' });
    else if (strictness === 'touched' && old.changedAt !== changedAt && content !== FOLDER)
      found.push({ path, how: 'touched' });
  }
  return [...found, ...[...left.keys()].map((path): Difference => ({ path, how: 'removed' }))];
}
