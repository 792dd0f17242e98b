// On Linux, Node's `spawn` forks all of Node, which costs more than a short command does. `posix_spawn` copies nothing.
import type { SpawnOptions } from 'node:child_process';
import { closeSync, constants, existsSync } from 'node:fs';
import type { Socket } from 'node:net';
import { ignoreErrors } from '../support/errors.js';
import { loadLibc, type Libc } from './libc.js';
import { PosixChild } from './posix-child.js';

// These are the same in glibc and musl, on x64 and arm64.
const [AF_UNIX, SOCK_STREAM, SOCK_CLOEXEC] = [1, 1, 0x80000];
const [SETSIGDEF, SETSIGMASK, SETSID] = [0x04, 0x08, 0x80];
// More than either library needs for any of the structures.
const STRUCTURE_BYTES = 512;

let loaded: { libc: Libc; attributes: Buffer } | false | undefined;

/**
 * Starts a process in a session of its own, as Node's `spawn` would. Returns nothing if it cannot, for any reason.
 * Nothing has been started then, and Node's `spawn` will either do it or name the cause.
 */
export function posixSpawn(program: string, args: readonly string[], options: SpawnOptions): PosixChild | undefined {
  const { cwd, env, shell, stdio, detached } = options;
  if (!detached || !env || typeof cwd !== 'string' || !Array.isArray(stdio) || stdio.length !== 3) return undefined;
  const [name = '', ...rest] = shell ? [shell === true ? '/bin/sh' : shell, '-c', program] : [program, ...args];
  const variables = Object.entries(env).flatMap(([key, value]) => (value === undefined ? [] : `${key}=${value}`));
  if ([cwd, name, ...rest, ...variables].some((text) => typeof text !== 'string' || text.includes('\0')))
    return undefined;
  loaded ??= ignoreErrors(load) ?? false;
  const file = loaded && locate(name, env.PATH);
  if (!loaded || !file) return undefined;

  const { libc, attributes } = loaded;
  const actions = Buffer.alloc(STRUCTURE_BYTES);
  const pairs: Int32Array[] = [];
  const connect = (source: unknown, descriptor: number): boolean => {
    if (source === 'ignore')
      return (
        libc.addOpen(actions, descriptor, '/dev/null', descriptor ? constants.O_RDWR : constants.O_RDONLY, 0) === 0
      );
    // Node's own standard streams may be in non-blocking mode, which its `spawn` knows how to undo.
    if (typeof source === 'number') return source > 2 && libc.addDup2(actions, source, descriptor) === 0;
    const pair = new Int32Array(2);
    if (source !== 'pipe' || libc.socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) !== 0) return false;
    pairs[descriptor] = pair;
    return pair.every((end) => end > 2) && libc.addDup2(actions, pair[1] as number, descriptor) === 0;
  };
  if (libc.initActions(actions) !== 0) return undefined;
  const pid = new Int32Array(1);
  const hasStarted =
    stdio.every(connect) &&
    libc.addChdir(actions, cwd) === 0 &&
    libc.spawn(pid, file, actions, attributes, [name, ...rest, null], [...variables, null]) === 0;
  libc.destroyActions(actions);
  pairs.forEach((pair) => pair.subarray(hasStarted ? 1 : 0).forEach((end) => closeSync(end)));
  if (!hasStarted) return undefined;
  const socketFor = (descriptor: number): Socket | null => {
    const fd = pairs[descriptor]?.[0];
    const { Socket } = process.getBuiltinModule('node:net');
    return fd === undefined ? null : new Socket({ fd, readable: descriptor > 0, writable: descriptor === 0 });
  };
  return new PosixChild(libc, pid[0] as number, socketFor(0), socketFor(1), socketFor(2));
}

function load(): typeof loaded {
  // A preloaded library, such as the tracer of an outer run, must see each start in the form that it is used to.
  if (process.platform !== 'linux' || process.env.LD_PRELOAD) return false;
  const libc = loadLibc();
  const attributes = Buffer.alloc(STRUCTURE_BYTES);
  // The command starts with no signal blocked or ignored. Node itself ignores SIGPIPE.
  const failed =
    libc.initAttributes(attributes) ||
    libc.setDefaultSignals(attributes, Buffer.alloc(STRUCTURE_BYTES, 0xff)) ||
    libc.setFlags(attributes, SETSIGDEF | SETSIGMASK | SETSID);
  return failed === 0 && { libc, attributes };
}

/** The first file that the system would try. If that one cannot be run, Node's `spawn` goes on with the search. */
function locate(name: string, searchPath = ''): string | undefined {
  if (name.includes('/')) return name;
  const folder = searchPath.split(':').find((folder) => !folder.startsWith('/') || existsSync(`${folder}/${name}`));
  return folder?.startsWith('/') ? `${folder}/${name}` : undefined;
}
