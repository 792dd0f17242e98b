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
