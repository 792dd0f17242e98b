const HEADER_BYTES = 8;
const STANDARD_ERROR = 2;

export type LogPiece = [stream: 'stdout' | 'stderr', bytes: Buffer];

/** Splits an engine's log stream. A frame's header starts with the stream and ends with a four-byte length. */
export async function* readFrames(chunks: AsyncIterable<Buffer>): AsyncGenerator<LogPiece> {
  let pending = Buffer.alloc(0);
  for await (const chunk of chunks) {
    pending = Buffer.concat([pending, chunk]);
    while (pending.length >= HEADER_BYTES) {
      const end = HEADER_BYTES + pending.readUInt32BE(4);
      if (pending.length < end) break;
      yield [pending[0] === STANDARD_ERROR ? 'stderr' : 'stdout', pending.subarray(HEADER_BYTES, end)];
      pending = pending.subarray(end);
    }
  }
}
