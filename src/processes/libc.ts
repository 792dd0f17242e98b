// The functions of Linux's C library that Slipway calls, through koffi. Structures are plain buffers.
import { createRequire } from 'node:module';
import { join } from 'node:path';

interface Koffi {
  load(library: null): { func<Call>(declaration: string): Call };
}

type Strings = (string | null)[];

export type Libc = ReturnType<typeof loadLibc>;

/** Throws if koffi's addon, which is an optional dependency, or one of the functions is missing. */
export function loadLibc() {
  const koffi = createRequire(join(import.meta.dirname, 'libc.js'))(`@koromix/koffi-linux-${process.arch}`) as Koffi;
  const library = koffi.load(null);
  const call = <Args extends unknown[]>(declaration: string) => library.func<(...args: Args) => number>(declaration);
  return {
    socketpair: call<[number, number, number, Int32Array]>('int socketpair(int, int, int, void *)'),
    waitpid: call<[number, Int32Array, number]>('int waitpid(int, void *, int)'),
    spawn: call<[Int32Array, string, Buffer, Buffer, Strings, Strings]>(
      'int posix_spawn(void *, const char *, void *, void *, const char **, const char **)',
    ),
    initAttributes: call<[Buffer]>('int posix_spawnattr_init(void *)'),
    setFlags: call<[Buffer, number]>('int posix_spawnattr_setflags(void *, short)'),
    setDefaultSignals: call<[Buffer, Buffer]>('int posix_spawnattr_setsigdefault(void *, void *)'),
    initActions: call<[Buffer]>('int posix_spawn_file_actions_init(void *)'),
    destroyActions: call<[Buffer]>('int posix_spawn_file_actions_destroy(void *)'),
    addChdir: call<[Buffer, string]>('int posix_spawn_file_actions_addchdir_np(void *, const char *)'),
    addDup2: call<[Buffer, number, number]>('int posix_spawn_file_actions_adddup2(void *, int, int)'),
    addOpen: call<[Buffer, number, string, number, number]>(
      'int posix_spawn_file_actions_addopen(void *, int, const char *, int, unsigned int)',
    ),
  };
}
