import type { EventEmitter } from 'node:events';
import type { Readable, Writable } from 'node:stream';
import type { Variables } from '../support/shell.js';

/** The system reuses process ids. Together with the start time, an id identifies exactly one process. */
export interface ProcessId {
  pid: number;
  /** 0 if it could not be read. */
  startTime: number;
}

export interface ProcessEntry extends ProcessId {
  parent: number;
  /** Its session id, or its group id where sessions are not visible. 0 if the system has neither. */
  session: number;
  /** Its process group id, or 0 if the system has none. */
  group: number;
  name: string;
  /** It has exited, and only waits for its parent to notice (a zombie). */
  ended?: boolean;
}

/** All that Slipway needs from an operating system to find its processes. */
export interface Platform {
  /** How far two readings of one start time may differ. */
  startTimeSlack: number;
  /** Whether a listed process is the one that `id` was taken from, where the slack is not the whole rule. */
  isSame?(entry: ProcessId, id: ProcessId): boolean;
  /** Changes when ids and start times lose their meaning, as after a reboot. Empty if it is not known. */
  epoch(): string;
  /** Identifies this process, or one that it has just started. It must be fast. */
  identify(pid: number): ProcessId;
  /** The processes among `pids`, or all processes. Those that cannot be read are left out, which may be all. */
  list(pids?: readonly number[]): ProcessEntry[];
  /** The ids that the system has given out since `pid`, if it can tell that cheaply. */
  idsAfter?(pid: number): number[] | undefined;
  /** A list with this process and all that have started since `time`, if the system can tell that cheaply. */
  idsStartedSince?(time: number): number[] | undefined;
  /** Whether this process is in its terminal's foreground, and so may read from it. */
  isInForeground(): boolean;
  /** Those of `pids` that have `text` in their environment. */
  withEnvironment(pids: readonly number[], text: string): number[];
  /** Some programs refuse the tracer, as under System Integrity Protection. */
  hasProtectedPrograms?: boolean;
  /** Names for the pipes that are a process's standard output and error. */
  outputPipes(pid: number): string[];
  /**
   * For each local socket that listens on `port`, the processes that hold it. A list is empty if this user cannot see
   * them. The search may stop at the first process in `likely` that holds the socket.
   */
  listeners(port: number, likely: readonly number[]): number[][];
  /** The TCP ports that these processes listen on, if the system can tell that cheaply. */
  portsOf?(pids: readonly number[]): number[];
}

/** The part of Node's `ChildProcess` that Slipway uses. It emits `exit`, or it has no id and emits `error`. */
export interface Subprocess extends EventEmitter {
  pid?: number;
  stdin: Writable | null;
  stdout: Readable | null;
  stderr: Readable | null;
  /** Set if it was forked ahead of time. */
  forkedAt?: number;
  /** The names of its output pipes, if they were known before it started. */
  pipes?: string[];
}

export interface WindowsSpawnOptions {
  cwd: string;
  env: Readonly<Variables>;
  /** A number is a file descriptor. */
  stdio: readonly ('pipe' | 'ignore' | number)[];
  /** The mark of its tree. */
  mark: string;
  /** Set if it is to outlive this process. Later runs can find it by this mark too. */
  group?: string;
}

/** Windows has neither signals nor process groups, so it starts and stops processes in its own way. */
export interface WindowsPlatform extends Platform {
  /** Why the slower fallback is in use, if it is. */
  whyNoJobs?: string;
  /** It may throw. */
  spawn(command: string | readonly string[], options: WindowsSpawnOptions): Subprocess;
  /** The ids of those `entries` that are in the job of the tree with this mark. */
  inJob(entries: readonly ProcessEntry[], mark: string): number[];
  /** Asks a tree to stop. Returns the processes that are worth waiting for, and any limit on that wait. */
  interrupt(
    members: readonly ProcessEntry[],
    mark: string,
    signal: string,
  ): Promise<{ awaited: ProcessEntry[]; limit?: number }>;
  kill(members: readonly ProcessEntry[], unlisted: readonly number[], mark: string): void;
  /** Lets what is left of a tree outlive this process. */
  release(mark: string): void;
}
