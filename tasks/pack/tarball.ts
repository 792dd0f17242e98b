import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';

const BLOCK = 512;

/** The files in a package's tarball, without the top folder. Not every package manager can print this list. */
export async function packedFiles(tarball: string): Promise<string[]> {
  const paths: string[] = [];
  await pipeline(createReadStream(tarball), createGunzip(), async (chunks: AsyncIterable<Buffer>) => {
    let bytes = Buffer.alloc(0);
    let toSkip = 0;
    let longPath: string | undefined;
    for await (const chunk of chunks) {
      bytes = Buffer.concat([bytes, chunk]);
      while (bytes.length >= toSkip + BLOCK) {
        bytes = bytes.subarray(toSkip);
        toSkip = 0;
        const field = (start: number, length: number): string =>
          bytes.toString('utf8', start, start + length).replace(/\0.*/s, '');
        const [name, size, type] = [field(0, 100), Number.parseInt(field(124, 12), 8) || 0, field(156, 1)];
        // A PAX header holds the path of the next entry, if that is long or not ASCII.
        if (type === 'x' && bytes.length < BLOCK + size) break;
        const path = longPath ?? [field(345, 155), name].filter(Boolean).join('/');
        if (name && (type === '0' || type === '')) paths.push(path.slice(path.indexOf('/') + 1));
        longPath = type === 'x' ? /(?:^|\n)\d+ path=(.*)\n/.exec(field(BLOCK, size))?.[1] : undefined;
        toSkip = BLOCK + Math.ceil(size / BLOCK) * BLOCK;
      }
      const skipped = Math.min(toSkip, bytes.length);
      bytes = bytes.subarray(skipped);
      toSkip -= skipped;
    }
  });
  return paths;
}
