import type { Hash } from 'node:crypto';
import { readSync, writeFile } from 'node:fs';
import { yieldToEventLoop } from '../support/time.js';

/** A file below this size is read in one piece, and without a promise, which would cost more than the reading. */
export const CHUNK_BYTES = 2 ** 20;

const spareBuffers: Buffer[] = [];
let scratch: Buffer | undefined;

/** Reads up to `length` bytes, which must fit in one chunk. The next call overwrites them. */
export function readPiece(descriptor: number, start: number, length: number): Buffer {
  scratch ??= Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let size = 0;
  for (let count = 1; count > 0 && size < length; size += count)
    count = readSync(descriptor, scratch, size, length - size, start + size);
  return scratch.subarray(0, size);
}

/**
 * Passes up to `length` bytes to `target` and to `hash`, and returns how many there were. Another thread writes each
 * chunk while this one hashes it and reads the next.
 */
export async function copyBytes(
  source: number,
  start: number,
  length: number,
  { target, hash, signal }: { target?: number; hash?: Hash; signal?: AbortSignal },
): Promise<number> {
  const take = (): Buffer => spareBuffers.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
  let [buffer, other] = [take(), take()];
  let writing: Promise<Error | null> | undefined;
  try {
    for (let size = 0; ; [buffer, other] = [other, buffer]) {
      const chunk = buffer.subarray(0, readSync(source, buffer, 0, Math.min(CHUNK_BYTES, length - size), start + size));
      const error = await writing;
      if (error) throw error;
      if (chunk.length === 0) return size;
      signal?.throwIfAborted();
      if (target !== undefined) writing = new Promise((resolve) => writeFile(target, chunk, resolve));
      hash?.update(chunk);
      size += chunk.length;
      await yieldToEventLoop();
    }
  } finally {
    // The caller closes the file next, and its descriptor may then be given to another.
    await writing;
    spareBuffers.push(buffer, other);
  }
}
