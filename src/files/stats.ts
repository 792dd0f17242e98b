import { constants, lstatSync, statSync, type Stats } from 'node:fs';
import { onDisk } from '../support/disk-path.js';
import { ignoreErrors } from '../support/errors.js';

type NativeStat = (path: string | Buffer, bigint: false, request: undefined, throws: false) => Float64Array | undefined;

const { S_IFMT, S_IFREG, S_IFDIR, S_IFLNK } = constants;
const MISSING_IS_FINE = { throwIfNoEntry: false };
const LAST_TESTED_NODE = 24;

/** The most milliseconds between two values of a file's times, on a file system that stores parts of a second. */
export const USUAL_TICK = 50;

/** The part of a file's stats that Slipway uses. Node's own class costs as much to build as the system call. */
export class FileStats {
  constructor(
    readonly mode: number,
    readonly size: number,
    readonly ino: number,
    readonly dev: number,
    readonly mtimeMs: number,
    readonly ctimeMs: number,
    readonly nlink = 1,
  ) {}

  isFile(): boolean {
    return (this.mode & S_IFMT) === S_IFREG;
  }

  isDirectory(): boolean {
    return (this.mode & S_IFMT) === S_IFDIR;
  }

  isSymbolicLink(): boolean {
    return (this.mode & S_IFMT) === S_IFLNK;
  }
}

/** Asks the file system. It returns nothing for a missing path, and throws other errors as `node:fs` does. */
export function readStats(path: string, follows: boolean): FileStats | undefined {
  // Yarn teaches `node:fs` to read zip files, and only `node:fs` refuses a path with a zero byte.
  if (!native || versions.pnp || path.includes('\0'))
    return fromNode((follows ? statSync : lstatSync)(onDisk(path), MISSING_IS_FINE));
  return fromNative((follows ? native.stat : native.lstat)(onDisk(path), false, undefined, false));
}

/**
 * A quick test for thousands of plain files, which builds no object. `expected` has the fields of `FileStats` from the
 * index `at` on. It may also say `false` because it cannot tell, and it throws as `readStats` does.
 */
export function surelyHasStats(plainPath: string, expected: Float64Array, at: number): boolean {
  const fields = native?.lstat(plainPath, false, undefined, false);
  return (
    fields !== undefined &&
    fields[1] === expected[at] &&
    fields[8] === expected[at + 1] &&
    fields[7] === expected[at + 2] &&
    fields[0] === expected[at + 3] &&
    fields[12]! * 1e3 + fields[13]! / 1e6 === expected[at + 4] &&
    fields[14]! * 1e3 + fields[15]! / 1e6 === expected[at + 5]
  );
}

/** A second change within the same tick of the file system's clock would leave the stats as they are. */
export function changedWithinTick(
  { ctimeMs, mtimeMs }: Pick<FileStats, 'ctimeMs' | 'mtimeMs'>,
  seenAt: number,
): boolean {
  const tick = ctimeMs % 1000 === 0 ? 2100 : USUAL_TICK;
  return ctimeMs > seenAt - tick || Math.abs(mtimeMs - seenAt) < tick;
}

function fromNode(stats?: Stats): FileStats | undefined {
  return (
    stats && new FileStats(stats.mode, stats.size, stats.ino, stats.dev, stats.mtimeMs, stats.ctimeMs, stats.nlink)
  );
}

function fromNative(fields?: Float64Array): FileStats | undefined {
  if (!fields) return undefined;
  const mtimeMs = fields[12]! * 1e3 + fields[13]! / 1e6;
  const ctimeMs = fields[14]! * 1e3 + fields[15]! / 1e6;
  return new FileStats(fields[1]!, fields[8]!, fields[7]!, fields[0]!, mtimeMs, ctimeMs, fields[2]);
}

/**
 * The functions behind `lstatSync` and `statSync`, which take half the time. They are not public, so they are used only
 * on versions of Node that have been tested, and only if they agree with `node:fs`. Windows needs its paths converted.
 */
function findNative(): Record<'stat' | 'lstat', NativeStat> | undefined {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
  const wouldWarn = flags.includes('pending-deprecation') || process.env.NODE_PENDING_DEPRECATION !== undefined;
  const isTested = parseInt(versions.node) <= LAST_TESTED_NODE && !versions.bun && !versions.deno;
  if (wouldWarn || !isTested || process.platform === 'win32') return undefined;
  return ignoreErrors(() => {
    const binding = (process as unknown as { binding(name: 'fs'): Record<'stat' | 'lstat', NativeStat> }).binding('fs');
    const own = JSON.stringify(fromNative(binding.lstat(process.execPath, false, undefined, false)));
    return own === JSON.stringify(fromNode(lstatSync(process.execPath))) ? binding : undefined;
  });
}

const { versions } = process;
const native = findNative();
