import { fstatSync, readSync, writeFileSync } from 'node:fs';
import { readChunks, withOpenFile } from '../files/read-chunks.js';
import type { Snapshot } from '../files/snapshot.js';
import { digest } from '../support/digest.js';
import { yieldToEventLoop } from '../support/time.js';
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
  for (const { path, content, mode } of outputs.files) {
    const copy = (source: number) => readChunks(source, 0, Infinity, (chunk) => writeFileSync(descriptor, chunk));
    const copied = hasBytes(content) ? await withOpenFile(`${root}/${path}`, 'r', copy) : undefined;
    if (copied && !content.endsWith(copied.digest)) throw new Error(`${path} changed while it was being stored`);
    files.push({ path, content, mode: mode & 0o777, size: copied?.size ?? 0 });
    await yieldToEventLoop();
  }
  const manifest = formatManifest({ ...about, files });
  const length = String(Buffer.byteLength(manifest)).padStart(12, '0');
  if (Number(length) > MAX_MANIFEST_BYTES) throw new Error('its list of files is too long');
  writeFileSync(descriptor, `${manifest}\n${length} ${digest(manifest)} ${FORMAT}\n`);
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

/** Passes each file to `receive` in turn, and throws at the first that does not match the manifest. */
export async function readFiles(
  descriptor: number,
  { files }: Manifest,
  receive: (index: number, read: (use?: (chunk: Buffer) => void) => Promise<void>) => Promise<void>,
): Promise<void> {
  let position = 0;
  for (const [index, { path, content, size }] of files.entries()) {
    if (!hasBytes(content)) continue;
    await receive(index, async (use) => {
      const read = await readChunks(descriptor, position, size, use);
      if (read.size !== size || content.slice(2) !== read.digest) throw new Error(`its copy of ${path} is damaged`);
    });
    position += size;
    await yieldToEventLoop();
  }
}
