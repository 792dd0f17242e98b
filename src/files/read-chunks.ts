import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';
import { digest } from '../support/digest.js';
import { yieldToEventLoop } from '../support/time.js';
import { onDisk } from '../support/disk-path.js';

const CHUNK_BYTES = 2 ** 20;
let scratch: Buffer | undefined;

/** Reads up to `length` bytes and returns their digest. `use` must not keep a chunk, because the buffer is reused. */
export async function readChunks(
  descriptor: number,
  start: number,
  length: number,
  use?: (chunk: Buffer) => void,
): Promise<{ digest: string; size: number }> {
  const buffer = (scratch ??= Buffer.allocUnsafeSlow(CHUNK_BYTES));
  const hash = createHash('sha256');
  let size = 0;
  for (;;) {
    const count = readSync(descriptor, buffer, 0, Math.min(CHUNK_BYTES, length - size), start + size);
    if (count === 0) return { digest: hash.digest('hex'), size };
    const chunk = buffer.subarray(0, count);
    hash.update(chunk);
    use?.(chunk);
    size += count;
    if (count === CHUNK_BYTES) await yieldToEventLoop();
  }
}

export async function withOpenFile<Result>(
  path: string,
  flags: string,
  work: (descriptor: number) => Promise<Result>,
): Promise<Result> {
  const descriptor = openSync(onDisk(path), flags);
  try {
    return await work(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** Small files are read synchronously, because a promise would cost more than reading them. */
export function digestFile(path: string, size: number): string | Promise<string> {
  if (size < CHUNK_BYTES) {
    const buffer = (scratch ??= Buffer.allocUnsafeSlow(CHUNK_BYTES));
    const descriptor = openSync(onDisk(path), 'r');
    try {
      const count = readSync(descriptor, buffer, 0, CHUNK_BYTES, 0);
      if (count === size) return digest(buffer.subarray(0, count));
    } finally {
      closeSync(descriptor);
    }
  }
  return withOpenFile(path, 'r', async (descriptor) => (await readChunks(descriptor, 0, Infinity)).digest);
}
