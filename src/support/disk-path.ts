import { isUtf8 } from 'node:buffer';
import { readdirSync, readlinkSync } from 'node:fs';

// A Linux file name can be any bytes. If it is not UTF-8, each byte above 127 is kept as a lone surrogate.
const ESCAPED_BYTE = /([\uDC80-\uDCFF])/u;
const ESCAPE_BASE = 0xdc00;
const ON_WINDOWS = process.platform === 'win32';
// No relative path leads to another drive, so a path from the root may be one such as D:/data.
const OTHER_DRIVE = /^(?:.*\/)?([a-z]:)(?:\/|$)/i;

/** The form of a path that `node:fs` takes. */
export function onDisk(path: string): string | Buffer {
  if (ON_WINDOWS) return path.replace(OTHER_DRIVE, '$1/');
  if (!ESCAPED_BYTE.test(path)) return path;
  const parts = path.split(ESCAPED_BYTE);
  return Buffer.concat(
    parts.map((part, index) =>
      Buffer.from(
        index % 2 ? String.fromCharCode(part.charCodeAt(0) - ESCAPE_BASE) : part,
        index % 2 ? 'latin1' : 'utf8',
      ),
    ),
  );
}

export function fromBytes(bytes: Buffer): string {
  if (isUtf8(bytes)) return bytes.toString();
  return String.fromCharCode(...[...bytes].map((byte) => (byte < 0x80 ? byte : ESCAPE_BASE + byte)));
}

export function namesIn(folder: string): string[] {
  const names = readdirSync(onDisk(folder));
  return names.some((name) => name.includes('\uFFFD')) ? readdirSync(onDisk(folder), 'buffer').map(fromBytes) : names;
}

export function targetOf(link: string): string {
  return fromBytes(readlinkSync(onDisk(link), 'buffer'));
}
