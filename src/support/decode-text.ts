import { isUtf8 } from 'node:buffer';
import { UserError } from './errors.js';

/** The encoding that a byte-order mark names. */
export function markedEncoding(bytes: Buffer): string | undefined {
  const start = bytes.toString('hex', 0, 4);
  if (start === 'fffe0000' || start === '0000feff') return 'utf-32';
  if (start.startsWith('efbbbf')) return 'utf-8';
  return start.startsWith('fffe') ? 'utf-16le' : start.startsWith('feff') ? 'utf-16be' : undefined;
}

/** Detects UTF-16 without a byte-order mark, by the zero byte next to a first character that is ASCII. */
export function unmarkedUtf16([first, second]: Buffer): string | undefined {
  return first && second === 0 ? 'utf-16le' : first === 0 && second ? 'utf-16be' : undefined;
}

/** Reads a file that a person wrote: UTF-8 or UTF-16, with or without a byte-order mark. */
export function decodeText(bytes: Buffer, fileName: string): string {
  const encoding = markedEncoding(bytes) ?? unmarkedUtf16(bytes) ?? 'utf-8';
  if (encoding !== 'utf-8') return decodeUtf16(bytes, encoding, fileName);
  const text = bytes.toString('utf8');
  if (!isUtf8(bytes)) {
    const line = text.slice(0, text.indexOf('\uFFFD')).split('\n').length;
    throw new UserError(`${fileName}:${line}: this line is not UTF-8. Save the file as UTF-8.`);
  }
  return text.replace(/^\uFEFF/, '');
}

function decodeUtf16(bytes: Buffer, encoding: string, fileName: string): string {
  const text = encoding === 'utf-32' || bytes.length % 2 === 1 ? undefined : new TextDecoder(encoding).decode(bytes);
  if (text !== undefined && !text.includes('\0')) return text;
  throw new UserError(`${fileName} is neither UTF-8 nor UTF-16. Save it as UTF-8.`);
}
