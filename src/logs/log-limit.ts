import { fstatSync, ftruncateSync, readSync, writeSync } from 'node:fs';

const MEGABYTE = 1_000_000;
/** A log that grows beyond this is cut down to its start and its end. */
export const MAX_LOG_BYTES = 20 * MEGABYTE;
const START_BYTES = 2 * MEGABYTE;
const END_BYTES = 8 * MEGABYTE;
// Cuts are made between lines, unless a line is longer than this.
const LINE_BYTES = 2 ** 16;
// The notice has a fixed length, so that a later cut can rewrite it in place.
const NOTICE_BYTES = 80;
const NOTICE = /\n\[Slipway left out (\d+) bytes here, to limit the size of this log\.\] *\n/;

/** The place where a log was cut. */
export interface Gap {
  /** Where the notice starts. */
  start: number;
  /** Where the log goes on. */
  end: number;
  omitted: number;
}

export function findGap(descriptor: number): Gap | undefined {
  const from = START_BYTES - LINE_BYTES;
  const match = NOTICE.exec(read(descriptor, from, LINE_BYTES + NOTICE_BYTES).toString('latin1'));
  if (!match) return undefined;
  return { start: from + match.index, end: from + match.index + NOTICE_BYTES, omitted: Number(match[1]) };
}

/**
 * Cuts the middle out of a log that is over the limit, and returns its size. It works in place, because a service may
 * be appending to the file. The descriptor must be open for reading and writing, and not for appending.
 */
export function trimLog(descriptor: number): number {
  const { size } = fstatSync(descriptor);
  if (size <= MAX_LOG_BYTES) return size;
  const nextLine = (from: number): number => from + read(descriptor, from, LINE_BYTES).indexOf('\n') + 1;
  const earlier = findGap(descriptor);
  const start = earlier?.start ?? nextLine(START_BYTES - LINE_BYTES);
  let from = nextLine(size - END_BYTES);
  const omitted = earlier ? earlier.omitted + from - earlier.end : from - start;
  let to = start + NOTICE_BYTES;
  // This also copies what is appended meanwhile, but does not chase a writer that is faster.
  for (let isLast = false; !isLast && to < MAX_LOG_BYTES;) {
    const chunk = read(descriptor, from, LINE_BYTES);
    writeSync(descriptor, chunk, 0, chunk.length, to);
    from += chunk.length;
    to += chunk.length;
    isLast = chunk.length === 0;
  }
  ftruncateSync(descriptor, to);
  const notice = `\n[Slipway left out ${omitted} bytes here, to limit the size of this log.]`;
  writeSync(descriptor, `${notice.padEnd(NOTICE_BYTES - 1)}\n`, start);
  return to;
}

function read(descriptor: number, position: number, length: number): Buffer {
  const buffer = Buffer.allocUnsafe(length);
  return buffer.subarray(0, readSync(descriptor, buffer, 0, length, position));
}
