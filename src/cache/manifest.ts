import { FOLDER, type FileState } from '../files/snapshot.js';
import { isPlainObject } from '../support/values.js';

export const MAX_FILES = 250_000;
const MAX_PATH_LENGTH = 4096;
const CONTENT = /^(?:[fx]:[0-9a-f]{64}|link:[^\0]{1,4096}\0)$/;

/** Only a plain file has bytes in the entry. */
export type EntryFile = Pick<FileState, 'path' | 'content' | 'mode' | 'size'>;
type StoredFile = [path: string, content: string, mode: number, size: number];

/** The names of the inputs that a run found, by their kind. */
export type InputList = Partial<Record<string, string[]>>;

export interface Manifest {
  key: string;
  files: EntryFile[];
  /** What the task printed, or the end of it. */
  log: string;
  /** Set if the entry is an index and no result. The newest list comes first. */
  lists?: InputList[];
}

export function hasBytes(content: string): boolean {
  return /^[fx]:/.test(content);
}

export function linkTargetIn(content: string): string | undefined {
  return content === FOLDER || hasBytes(content) ? undefined : content.slice('link:'.length, -1);
}

export function formatManifest({ files, ...rest }: Manifest): string {
  return JSON.stringify({
    ...rest,
    files: files.map((file): StoredFile => [file.path, file.content, file.mode, file.size]),
  });
}

/** Validates every field, because anyone can write a manifest with a correct checksum. */
export function parseManifest(text: string): Manifest {
  const { key, files, log, lists } = (JSON.parse(text) ?? {}) as Partial<Record<keyof Manifest, unknown>>;
  if (Array.isArray(files) && files.length > MAX_FILES) throw new Error(`it holds more than ${MAX_FILES} files`);
  if (
    typeof key === 'string' &&
    typeof log === 'string' &&
    isListOf(files, isFile) &&
    (lists === undefined || isListOf(lists, isInputList))
  ) {
    return { key, files: files.map(([path, content, mode, size]) => ({ path, content, mode, size })), log, lists };
  }
  throw new Error('its list of files is malformed');
}

function isListOf<Item>(value: unknown, isItem: (item: unknown) => item is Item): value is Item[] {
  return Array.isArray(value) && value.every(isItem);
}

function isPath(value: unknown): value is string {
  return typeof value === 'string' && value.length <= MAX_PATH_LENGTH && !value.includes('\0');
}

function isCount(value: unknown): value is number {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isFile(value: unknown): value is StoredFile {
  if (!Array.isArray(value)) return false;
  const [path, content, mode, size] = value as unknown[];
  if (!isPath(path) || typeof content !== 'string' || !isCount(mode) || !isCount(size)) return false;
  if (content !== FOLDER && !CONTENT.test(content)) return false;
  return hasBytes(content) ? content.startsWith('x') === Boolean(mode & 0o100) : size === 0;
}

function isInputList(value: unknown): value is InputList {
  return isPlainObject(value) && Object.values(value).every((names) => isListOf(names, isPath));
}
