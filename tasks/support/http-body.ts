import { isUtf8 } from 'node:buffer';
import type { IncomingMessage } from 'node:http';
import { promisify } from 'node:util';
import zlib from 'node:zlib';
import { markedEncoding, unmarkedUtf16 } from '../../src/support/decode-text.js';
import { declaredEncoding, encodingNamed } from './text.js';

export const LARGEST_BODY = 100e6;

const TEXT_TYPE = /^text\/|[/+](xml|json|javascript|yaml|x-www-form-urlencoded)$/;
const BINARY_TYPE = /^(image|audio|video|font)\/|\/(pdf|zip|gzip|octet-stream)$/;

type Unpack = (bytes: Buffer, options: object, done: (error: Error | null, result: Buffer) => void) => void;

export class BodyTooLarge extends Error {
  constructor() {
    super('its body is over 100 MB');
  }
}

/** Returns the bytes as they were sent. It throws as soon as the body is known to be too large. */
export async function readBody(message: IncomingMessage): Promise<Buffer> {
  if (Number(message.headers['content-length']) > LARGEST_BODY) throw new BodyTooLarge();
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of message.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > LARGEST_BODY) throw new BodyTooLarge();
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Undoes a Content-Encoding. */
export async function decompress(bytes: Buffer, contentEncoding = ''): Promise<Buffer> {
  const codings = contentEncoding.toLowerCase().match(/[^\s,]+/g) ?? [];
  for (const coding of bytes.length > 0 ? codings.reverse() : []) {
    const unpack = unpackerFor(coding, bytes);
    // Some servers put their charset in this header, and browsers ignore it.
    if (!unpack) continue;
    try {
      bytes = await promisify(unpack)(bytes, { maxOutputLength: LARGEST_BODY });
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE') throw new BodyTooLarge();
      throw new Error(`its body is not valid ${coding}: ${(error as Error).message}`, { cause: error });
    }
  }
  return bytes;
}

function unpackerFor(coding: string, [first = 0]: Buffer): Unpack | undefined {
  if (coding === 'gzip' || coding === 'x-gzip') return zlib.gunzip;
  if (coding === 'br') return zlib.brotliDecompress;
  // Some servers leave out the zlib header.
  if (coding === 'deflate') return (first & 0x0f) === 8 ? zlib.inflate : zlib.inflateRaw;
  if (coding !== 'zstd') return undefined;
  const { zstdDecompress } = zlib as { zstdDecompress?: Unpack };
  if (!zstdDecompress) throw new Error('its body is compressed with zstd, which needs Node 22.15 or later');
  return zstdDecompress;
}

/** Finds a body's encoding the way a browser does. Returns nothing if the body is not text. */
export function encodingOf(bytes: Buffer, contentType = ''): string | undefined {
  const type = contentType.replace(/;.*/s, '').trim().toLowerCase();
  const charset = /;\s*charset\s*=\s*["']?([^\s"';,]+)/i.exec(contentType)?.[1];
  const isPlainUtf8 = isUtf8(bytes) && !bytes.includes(0);
  const marked = markedEncoding(bytes);
  const isText = TEXT_TYPE.test(type) || (!BINARY_TYPE.test(type) && (charset ?? marked ?? declaredEncoding(bytes)));
  if (!isText) return isPlainUtf8 ? 'utf-8' : undefined;
  const label = marked ?? charset ?? encodingInside(bytes, type) ?? (isUtf8(bytes) ? 'utf-8' : 'windows-1252');
  const encoding = encodingNamed(label);
  if (!encoding) throw new Error(`its charset is "${label}", which Node cannot read`);
  return !marked && /^utf-?16$/i.test(label) ? (unmarkedUtf16(bytes) ?? encoding) : encoding;
}

function encodingInside(bytes: Buffer, type: string): string | undefined {
  const start = bytes.toString('latin1', 0, 1024);
  if (/^\0?<\0/.test(start)) return unmarkedUtf16(bytes);
  const inPage = type === 'text/html' ? /<meta\s[^>]*charset\s*=\s*["']?([\w.:-]+)/i.exec(start)?.[1] : undefined;
  const label = declaredEncoding(bytes) ?? inPage;
  // The label was readable as ASCII, so the body cannot be UTF-16.
  return label && /^utf-?16/i.test(label) ? 'utf-8' : label;
}
