import { createHmac, timingSafeEqual, type Hmac } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { open, type FileHandle } from 'node:fs/promises';
import { pipeline } from 'node:stream/promises';
import { createGunzip, createGzip, deflateRawSync } from 'node:zlib';
import { errorCode } from '../../support/errors.js';
import { UnknownFormat } from '../entry.js';
import { MAX_ENTRY_BYTES } from './limits.js';

// An envelope is a cache entry as it is sent: a header line with the format, the entry's size and the signature, then
// the gzipped entry. The signature is in the body because plain servers do not store HTTP headers.
const FORMAT = 'slipway-parcel-1';
const HEADER = /^slipway-parcel-1 (\d{12}) ([0-9a-f]{64}|-{64})\n$/;
const HEADER_BYTES = FORMAT.length + 12 + 64 + 3;
const UNSIGNED = '-'.repeat(64);
const CHUNK_BYTES = 2 ** 18;
const SAMPLES = 32;
const SAMPLE_BYTES = 4096;

export interface Signing {
  key: string;
  signingKey?: string;
}

export interface Envelope {
  file: string;
  bytes: number;
  signature?: string;
}

/** The response is not in Slipway's format at all. */
export class NotAnEnvelope extends Error {}

/** Writes the envelope for `entry` to a file, because an upload must state its length first. */
export async function wrap(entry: FileHandle, file: string, signing: Signing, signal: AbortSignal): Promise<Envelope> {
  const { size } = await entry.stat();
  if (size > MAX_ENTRY_BYTES) throw tooLarge();
  const level = (await isWorthCompressing(entry, size)) ? 1 : 0;
  const signer = signerFor(signing, size);
  const envelope = await open(file, 'wx');
  try {
    let bytes = HEADER_BYTES;
    await envelope.writeFile(headerOf(size, UNSIGNED));
    await pipeline(
      entry.createReadStream({ highWaterMark: CHUNK_BYTES }),
      createGzip({ level, chunkSize: CHUNK_BYTES }),
      async (chunks: AsyncIterable<Buffer>) => {
        for await (const chunk of chunks) {
          signer?.update(chunk);
          bytes += chunk.length;
          await envelope.writeFile(chunk);
        }
      },
      { signal },
    );
    const signature = signer?.digest('hex');
    if (signature) await envelope.write(headerOf(size, signature), 0);
    return { file, bytes, signature };
  } finally {
    await envelope.close();
  }
}

/** Writes the gzipped part of an envelope to `file` and checks its signature. Returns its unpacked size. */
export async function receive(chunks: AsyncIterable<Buffer>, file: string, signing: Signing): Promise<number> {
  let start = Buffer.alloc(0);
  let header: { size: number; signature: string } | undefined;
  let signer: Hmac | undefined;
  let bytes = 0;
  const packed = await open(file, 'wx');
  try {
    for await (let chunk of chunks) {
      if (!header) {
        start = Buffer.concat([start, chunk]);
        if (start.length < HEADER_BYTES) continue;
        header = readHeader(start, signing);
        signer = signerFor(signing, header.size);
        chunk = start.subarray(HEADER_BYTES);
      }
      bytes += chunk.length;
      // Gzip never makes data grow by this much.
      if (bytes > header.size * 1.1 + 1000) throw new Error('it is longer than it says');
      signer?.update(chunk);
      await packed.writeFile(chunk);
    }
  } finally {
    await packed.close();
  }
  header ??= readHeader(start, signing);
  if (signer && !timingSafeEqual(signer.digest(), Buffer.from(header.signature, 'hex'))) {
    throw new Error('it was altered, or signed with another SLIPWAY_REMOTE_CACHE_KEY');
  }
  return header.size;
}

/** Unpacks what `receive` wrote. No more than `size` bytes reach the disk. */
export async function unwrap(packed: string, size: number, entry: string, signal: AbortSignal): Promise<void> {
  async function* bounded(chunks: AsyncIterable<Buffer>): AsyncIterable<Buffer> {
    let bytes = 0;
    for await (const chunk of chunks) {
      bytes += chunk.length;
      if (bytes > size) throw new Error('it unpacks to more than it says');
      yield chunk;
    }
  }
  // Open it first, so that it cannot be created after the cleanup that follows a failure.
  const output = await open(entry, 'wx');
  try {
    const input = createReadStream(packed, { highWaterMark: CHUNK_BYTES });
    await pipeline(input, createGunzip({ chunkSize: CHUNK_BYTES }), bounded, output.createWriteStream(), { signal });
  } catch (error) {
    throw errorCode(error)?.startsWith('Z_') ? new Error('it is damaged or cut short') : error;
  } finally {
    await output.close();
  }
}

/** Large outputs are often archives or images, which gzip is slow on and cannot shrink. */
async function isWorthCompressing(entry: FileHandle, size: number): Promise<boolean> {
  if (size < 2 ** 20) return true;
  const sample = Buffer.alloc(SAMPLES * SAMPLE_BYTES);
  for (let index = 0; index < SAMPLES; index++) {
    await entry.read(sample, index * SAMPLE_BYTES, SAMPLE_BYTES, Math.floor((size * index) / SAMPLES));
  }
  return deflateRawSync(sample, { level: 1 }).length < sample.length * 0.9;
}

function headerOf(size: number, signature: string): string {
  return `${FORMAT} ${String(size).padStart(12, '0')} ${signature}\n`;
}

function readHeader(start: Buffer, { signingKey }: Signing): { size: number; signature: string } {
  const line = start.toString('latin1', 0, HEADER_BYTES);
  const [, size, signature] = HEADER.exec(line) ?? [];
  if (/^slipway-parcel-(?!1 )\d+ /.test(line)) throw new UnknownFormat();
  if (!signature) throw new NotAnEnvelope('it is damaged, or is not a Slipway cache entry');
  if (signingKey && signature === UNSIGNED) throw new Error('it is not signed, and SLIPWAY_REMOTE_CACHE_KEY is set');
  if (Number(size) > MAX_ENTRY_BYTES) throw tooLarge();
  return { size: Number(size), signature };
}

function signerFor({ key, signingKey }: Signing, size: number): Hmac | undefined {
  return signingKey ? createHmac('sha256', signingKey).update(`${FORMAT} ${key} ${size}\n`) : undefined;
}

function tooLarge(): Error {
  return new Error(`it unpacks to more than ${MAX_ENTRY_BYTES / 1e9} GB`);
}
