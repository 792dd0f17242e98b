// On macOS, the tracer is a library that is loaded into each program. Some programs refuse it, and then run untraced
// together with all that they start. The tracer only reports them as files that were read.
import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { ignoreErrors } from '../support/errors.js';

/** System Integrity Protection covers these folders. */
const SYSTEM_PROGRAM = /^\/(s?bin|usr\/(s?bin|libexec))\//;
/** For these, the tracer runs copies of its own. */
const REPLACED =
  /^(\/usr)?\/bin\/((ba)?sh|\[|basename|cat|chmod|cp|cut|date|dirname|echo|env|expr|false|head|ln|ls|mkdir|mktemp|mv|printf|pwd|readlink|realpath|rm|rmdir|sleep|sort|tail|tee|test|touch|tr|true|uname|uniq|wc)$/;

// From Apple's formats for programs (Mach-O) and their signatures.
const [UNIVERSAL, MACH_O_64, EXECUTABLE, CODE_SIGNATURE] = [0xcafebabe, 0xfeedfacf, 2, 0x1d];
const [CODE_DIRECTORY, ENTITLEMENTS] = [0, 5];
const [RESTRICTED, VALIDATES_LIBRARIES, HARDENED_RUNTIME] = [0x800, 0x2000, 0x10000];
const PERMISSIONS = ['allow-dyld-environment-variables', 'disable-library-validation'];

type Reader = (offset: number, length: number) => Buffer;

/** The first of these files that the tracer cannot follow if it is run. */
export function findProtectedProgram(paths: Iterable<string>): string | undefined {
  for (const path of paths) {
    // The tracer's self-check has shown that it can follow this Node.
    const stats =
      REPLACED.test(path) || path === process.execPath
        ? undefined
        : ignoreErrors(() => statSync(path, { throwIfNoEntry: false }));
    if (!stats?.isFile() || (stats.mode & 0o111) === 0) continue;
    const changesUser = (stats.mode & 0o6000) !== 0;
    if (SYSTEM_PROGRAM.test(path) || changesUser || (ignoreErrors(() => isHardened(path)) ?? true)) return path;
  }
  return undefined;
}

function isHardened(path: string): boolean {
  const descriptor = openSync(path, 'r');
  const read: Reader = (offset, length) => {
    const bytes = Buffer.alloc(Math.min(length, 2 ** 20));
    readSync(descriptor, bytes, 0, bytes.length, offset);
    return bytes;
  };
  try {
    const head = read(0, 168);
    // A universal file has a program for each kind of processor.
    const count = head.readUInt32BE(0) === UNIVERSAL ? Math.min(head.readUInt32BE(4), 8) : undefined;
    const starts = count ? Array.from({ length: count }, (_, index) => head.readUInt32BE(16 + 20 * index)) : [0];
    return starts.some((start) => refusesLibraries((offset, length) => read(start + offset, length)));
  } finally {
    closeSync(descriptor);
  }
}

function refusesLibraries(read: Reader): boolean {
  const header = read(0, 32);
  if (header.readUInt32LE(0) !== MACH_O_64 || header.readUInt32LE(12) !== EXECUTABLE) return false;
  const commands = read(32, header.readUInt32LE(20));
  let at = 0;
  while (at < commands.length && commands.readUInt32LE(at) !== CODE_SIGNATURE)
    at += Math.max(commands.readUInt32LE(at + 4), 8);
  if (at >= commands.length) return false;

  const signature = commands.readUInt32LE(at + 8);
  const index = read(signature + 12, 8 * read(signature + 8, 4).readUInt32BE());
  const parts = new Map<number, number>();
  for (let entry = 0; entry < index.length; entry += 8)
    parts.set(index.readUInt32BE(entry), signature + index.readUInt32BE(entry + 4));
  const [directory, entitlements] = [parts.get(CODE_DIRECTORY), parts.get(ENTITLEMENTS)];
  const flags = directory === undefined ? 0 : read(directory + 12, 4).readUInt32BE();
  const granted = entitlements && read(entitlements, read(entitlements + 4, 4).readUInt32BE()).toString();
  const allowsTracer = PERMISSIONS.every((name) => new RegExp(`\\.${name}</key>\\s*<true`).test(granted || ''));
  return (flags & (RESTRICTED | VALIDATES_LIBRARIES)) !== 0 || ((flags & HARDENED_RUNTIME) !== 0 && !allowsTracer);
}
