import { EventEmitter } from 'node:events';
import type { Socket } from 'node:net';
import type { Libc } from './libc.js';

const WNOHANG = 1;
// A config's code may remove the listener for SIGCHLD. The timer also keeps Node from exiting while a child runs.
const POLL_INTERVAL = 500;
const UNKNOWN_STATUS = 255;

/** A process that Node did not start, and so does not wait for. It emits `exit` as a `ChildProcess` does. */
export class PosixChild extends EventEmitter {
  static readonly #running = new Set<PosixChild>();
  static #timer?: NodeJS.Timeout;

  constructor(
    private readonly libc: Libc,
    readonly pid: number,
    readonly stdin: Socket | null,
    readonly stdout: Socket | null,
    readonly stderr: Socket | null,
  ) {
    super();
    PosixChild.#running.add(this);
    if (!process.listeners('SIGCHLD').includes(PosixChild.#reapAll)) {
      process.on('SIGCHLD', PosixChild.#reapAll);
      // It may have ended before the listener was there.
      setImmediate(PosixChild.#reapAll);
    }
    (PosixChild.#timer ??= setInterval(PosixChild.#reapAll, POLL_INTERVAL)).ref();
  }

  static readonly #reapAll = (): void => {
    for (const child of PosixChild.#running) child.#reap();
    if (PosixChild.#running.size === 0) PosixChild.#timer?.unref();
  };

  #reap(): void {
    const result = new Int32Array(1);
    const found = this.libc.waitpid(this.pid, result, WNOHANG);
    if (found === 0) return;
    PosixChild.#running.delete(this);
    this.stdin?.destroy();
    // If other code has collected its status, it must not count as a success.
    const status = found === this.pid ? (result[0] as number) : UNKNOWN_STATUS << 8;
    const signalNumber = status & 0x7f;
    const signal = signalNumber === 0 ? undefined : nameOf(signalNumber);
    if (signal) this.emit('exit', null, signal);
    else this.emit('exit', signalNumber === 0 ? status >> 8 : 128 + signalNumber, null);
  }
}

function nameOf(signal: number): string | undefined {
  const { signals } = process.getBuiltinModule('node:os').constants;
  return Object.entries(signals).find(([, number]) => number === signal)?.[0];
}
