import { setImmediate } from 'node:timers/promises';
import type { Readable, Writable } from 'node:stream';
import { settlesWithin } from '../support/time.js';
import { handToSink } from './helpers.js';
import type { Subprocess } from './platform.js';
import { shellOption } from './shell-path.js';
import type { Starter } from './starters.js';

// A daemon can hold the pipes open for ever, long after the command's own output has been read.
const DRAIN_TIMEOUT = 200;

/** Receives a piece of output. It may return a promise to pause the stream until that settles (backpressure). */
export type OutputSink = (chunk: Buffer, stream: 'stdout' | 'stderr') => Promise<void> | undefined | void;

export interface SpawnOptions {
  cwd: string;
  env: Readonly<Record<string, string | undefined>>;
  /** Its input is closed unless this is set. */
  input?: 'pipe' | 'terminal';
  /** A number is a file descriptor. */
  output: OutputSink | number | 'terminal';
  /** On the terminal, its standard output is sent to standard error. */
  stdoutIsTaken?: boolean;
}

export interface Exit {
  code?: number;
  signal?: string;
  /** The system's error code, if it could not start. */
  startError?: string;
}

export interface Child extends Pick<Subprocess, 'pid' | 'forkedAt' | 'pipes'> {
  /** The pipe to its input, if it has one. */
  input?: Writable;
  ended: Promise<Exit>;
  /** Resolves when all its output has been read. */
  closed: Promise<unknown>;
  /** Waits a short time for the rest of the output. */
  drain(): Promise<void>;
  /** Stops reading, without harm to a daemon that still writes. */
  abandon(): void;
}

export function spawnChild(start: Starter, command: string | readonly string[], options: SpawnOptions): Child {
  const { cwd, env, input = 'ignore', output } = options;
  const [program = '', ...args] = typeof command === 'string' ? [command] : command;
  const destination = typeof output === 'function' ? 'pipe' : output;
  const started = start(program, args, {
    cwd,
    env,
    shell: typeof command === 'string' && shellOption(),
    stdio:
      destination === 'terminal'
        ? [0, options.stdoutIsTaken ? 2 : 1, 2]
        : [input === 'terminal' ? 0 : input, destination, destination],
    // In its own session it does not receive the terminal's Ctrl-C, so Slipway can stop things in order.
    detached: output !== 'terminal',
  });
  if (!started.subprocess) {
    const ended = started.startError.then((startError) => ({ startError }));
    return { ended, closed: ended, drain: () => Promise.resolve(), abandon() {} };
  }
  const { subprocess } = started;

  // A command may close its input, and what is sent to it after that is dropped.
  subprocess.stdin?.on('error', () => {});
  let exited = false;
  const streams: Readable[] = [];
  for (const name of ['stdout', 'stderr'] as const) {
    const stream = subprocess[name];
    if (!stream || typeof output !== 'function') continue;
    streams.push(stream);
    stream.on('data', (chunk: Buffer) => {
      const backpressure = output(chunk, name);
      if (!backpressure || exited) return;
      stream.pause();
      void backpressure.then(() => stream.destroyed || stream.resume());
    });
  }
  const closed = Promise.all(streams.map((stream) => new Promise((resolve) => stream.once('close', resolve))));
  const ended = new Promise<Exit>((resolve) => {
    subprocess.once('exit', (code: number | null, signal: string | null) => {
      exited = true;
      for (const stream of streams) stream.resume();
      resolve({ code: code ?? undefined, signal: signal ?? undefined });
    });
  });
  return {
    pid: subprocess.pid,
    forkedAt: subprocess.forkedAt,
    pipes: subprocess.pipes,
    input: subprocess.stdin ?? undefined,
    ended,
    closed,
    async drain() {
      // One more turn of the event loop reads the output that arrived while this process was busy.
      if (!(await settlesWithin(closed, DRAIN_TIMEOUT))) await setImmediate();
    },
    // Writing to a pipe with no reader would kill the daemon.
    abandon: () => streams.filter((stream) => stream.readable).forEach(handToSink),
  };
}

export function describeExit({ code, signal, startError }: Exit, command: string | readonly string[]): string {
  const program = typeof command === 'string' ? 'the shell' : `"${command[0]}"`;
  if (startError === 'ENOENT') return `could not start: ${program} was not found. Is it installed?`;
  if (startError === 'EACCES') return `could not start: ${program} is not executable`;
  if (startError) return `could not start (${startError})`;
  return signal ? `was ended by ${signal}` : `exited with status ${code}`;
}
