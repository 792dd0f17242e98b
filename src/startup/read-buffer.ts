import { closeSync, fstatSync, openSync, readSync } from 'node:fs';

let buffer = Buffer.allocUnsafeSlow(2 ** 20);

/**
 * Reads a file, with ASCII text before and after it. The next call overwrites the result, because getting new memory
 * from the system takes longer than filling it.
 */
export function readIntoSharedBuffer(file: string, before = '', after = ''): Buffer {
  const descriptor = openSync(file, 'r');
  try {
    const end = before.length + fstatSync(descriptor).size;
    if (buffer.length < end + after.length) buffer = Buffer.allocUnsafeSlow(end + after.length);
    let size = buffer.write(before, 'latin1');
    for (let count = 1; count > 0 && size < end; size += count)
      count = readSync(descriptor, buffer, size, end - size, null);
    return buffer.subarray(0, size + buffer.write(after, size, 'latin1'));
  } finally {
    closeSync(descriptor);
  }
}
