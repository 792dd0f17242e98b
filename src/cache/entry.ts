import { createHash } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { hasSameStat, type FileState, type Snapshot } from '../files/snapshot.js';
import { digest } from '../support/digest.js';
import { onDisk } from '../support/disk-path.js';
import { yieldToEventLoop } from '../support/time.js';
import { CHUNK_BYTES, copyBytes, readPiece } from './copy-bytes.js';
import { formatManifest, hasBytes, MAX_FILES, parseManifest, type EntryFile, type Manifest } from './manifest.js';

// An entry is the bytes of each file in turn, then the manifest, then a trailer of fixed length.
const FORMAT = 'slipway-entry-1';
const TRAILER = /^\n(\d{12}) ([0-9a-f]{64}) slipway-entry-1\n$/;
const TRAILER_BYTES = 12 + 64 + FORMAT.length + 4;
const MAX_MANIFEST_BYTES = 100_000_000;

/** The entry is from another version of Slipway. That is a miss with no warning. */
export class UnknownFormat extends Error {}

/** Writes an entry. It throws if a file has changed since the `outputs` snapshot. */
export async function writeEntry(
  descriptor: number,
  root: string,
  outputs: Snapshot,
  about: Omit<Manifest, 'files'>,
): Promise<void> {
  if (outputs.files.length > MAX_FILES) throw new Error(`it has more than ${MAX_FILES} files`);
  const files: EntryFile[] = [];
  for (const file of outputs.files) {
    const { path, content, mode, size } = file;
    files.push({ path, content, mode: mode & 0o777, size: hasBytes(content) ? size : 0 });
    if (!hasBytes(content)) continue;
    const source = openSync(onDisk(`${root}/${path}`), 'r');
    try {
      const isSame =
        size < CHUNK_BYTES ? appendSmall(source, file, descriptor) : await appendLarge(source, file, descriptor);
      if (!isSame) throw new Error(`${path} changed while it was being stored`);
    } finally {
      closeSync(source);
    }
    await yieldToEventLoop();
  }
  const manifest = formatManifest({ ...about, files });
  const length = String(Buffer.byteLength(manifest)).padStart(12, '0');
  if (Number(length) > MAX_MANIFEST_BYTES) throw new Error('its list of files is too long');
  writeFileSync(descriptor, `${manifest}\n${length} ${digest(manifest)} ${FORMAT}\n`);
}

function appendSmall(source: number, { content, size }: FileState, target: number): boolean {
  const bytes = readPiece(source, 0, size + 1);
  writeFileSync(target, bytes);
  return bytes.length === size && content.endsWith(digest(bytes));
}

/** If its stats can tell that it has not changed since it was hashed, it is not hashed again. */
async function appendLarge(source: number, file: FileState, target: number): Promise<boolean> {
  const hash = hasSameStat(file, fstatSync(source)) ? undefined : createHash('sha256');
  if ((await copyBytes(source, 0, file.size + 1, { target, hash })) !== file.size) return false;
  return hash ? file.content.endsWith(hash.digest('hex')) : hasSameStat(file, fstatSync(source));
}

export function readManifest(descriptor: number, key: string): Manifest {
  const readAt = (position: number, length: number): Buffer => {
    const buffer = Buffer.alloc(length);
    if (position < 0 || readSync(descriptor, buffer, 0, length, position) !== length)
      throw new Error('it is cut short');
    return buffer;
  };
  const end = fstatSync(descriptor).size - TRAILER_BYTES;
  const trailer = readAt(end, TRAILER_BYTES).toString('latin1');
  const [, length, expected] = TRAILER.exec(trailer) ?? [];
  if (!length && /slipway-entry-(?!1\n)\d+\n$/.test(trailer)) throw new UnknownFormat();
  if (!length) throw new Error('it is cut short');
  if (Number(length) > MAX_MANIFEST_BYTES) throw new Error('its list of files is too long');
  const start = end - Number(length);
  const text = readAt(start, Number(length));
  if (digest(text) !== expected) throw new Error('its checksum is wrong');
  const manifest = parseManifest(text.toString());
  if (manifest.key !== key) throw new Error('it is for another key');
  if (manifest.files.reduce((total, file) => total + file.size, 0) !== start) throw new Error('its length is wrong');
  return manifest;
}

/** Where `readFiles` copies the files of an entry to. */
export interface Copies {
  /** Returns a descriptor for the file with this index. `readFiles` closes it. */
  open(index: number): number;
  /** Called once the file is complete and has been checked. */
  finish(index: number, descriptor: number): void;
  signal: AbortSignal;
}

/** Reads each file in turn, and throws at the first that does not match the manifest. */
export async function readFiles(descriptor: number, { files }: Manifest, copies?: Copies): Promise<void> {
  let position = 0;
  for (const [index, { path, content, size }] of files.entries()) {
    if (!hasBytes(content)) continue;
    copies?.signal.throwIfAborted();
    const target = copies?.open(index);
    try {
      let found: string | undefined;
      if (size < CHUNK_BYTES) {
        const bytes = readPiece(descriptor, position, size);
        if (target !== undefined) writeFileSync(target, bytes);
        if (bytes.length === size) found = digest(bytes);
      } else {
        const hash = createHash('sha256');
        const copied = await copyBytes(descriptor, position, size, { target, hash, signal: copies?.signal });
        if (copied === size) found = hash.digest('hex');
      }
      if (content.slice(2) !== found) throw new Error(`its copy of ${path} is damaged`);
      if (target !== undefined) copies?.finish(index, target);
    } finally {
      if (target !== undefined) closeSync(target);
    }
    position += size;
    await yieldToEventLoop();
  }
}
