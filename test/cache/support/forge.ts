// Writes the formats by itself, so that a change to them shows in the tests.
import { gzipSync } from 'node:zlib';
import { digest } from '../../../src/support/digest.js';
import { KEY } from './machine.js';

export const file = (path: string, mode = 0o644) => [path, `${mode & 0o100 ? 'x' : 'f'}:${digest('text')}`, mode, 4];
export const folder = (path: string, mode = 0o755) => [path, 'folder', mode, 0];
export const link = (path: string, target: string) => [path, `link:${target}\0`, 0o777, 0];

/** An entry with right checksums, whatever it lists. Each file holds "text". */
export function entryOf(files, fields = {}) {
  const manifest = JSON.stringify({ key: KEY, log: '', files, ...fields });
  const bytes = 'text'.repeat(files.filter(([, content]) => /^[fx]:/.test(content)).length);
  const length = String(Buffer.byteLength(manifest)).padStart(12, '0');
  return Buffer.from(`${bytes}${manifest}\n${length} ${digest(manifest)} slipway-entry-1\n`);
}

export function envelopeOf(entry: Buffer, size = entry.length) {
  const label = `slipway-parcel-1 ${String(size).padStart(12, '0')} ${'-'.repeat(64)}\n`;
  return Buffer.concat([Buffer.from(label), gzipSync(entry)]);
}

export function withByteChanged(bytes: Buffer, index: number) {
  const copy = Buffer.from(bytes);
  copy[index] ^= 1;
  return copy;
}
