/** The system reuses process ids. Together with the start time, an id identifies exactly one process. */
export interface ProcessId {
  pid: number;
  startTime: number;
}

export interface ProcessEntry extends ProcessId {
  parent: number;
  /** Its session id, or its group id where sessions are not visible. 0 if the system has neither. */
  session: number;
  name: string;
}

/** All that Slipway needs from an operating system to find its processes. */
export interface Platform {
  /** How far two readings of one start time may differ. */
  startTimeSlack: number;
  /** Changes when ids and start times lose their meaning, as after a reboot. */
  epoch(): string;
  /** Identifies this process, or one that it has just started. It must be fast. */
  identify(pid: number): ProcessId;
  /** The running processes among `pids`, or all running processes. */
  list(pids?: readonly number[]): ProcessEntry[];
  /** Those of `pids` that have `text` in their environment. */
  withEnvironment(pids: readonly number[], text: string): number[];
  /** Names for the pipes that are a process's standard output and error. */
  outputPipes(pid: number): string[];
  /**
   * For each local socket that listens on `port`, the processes that hold it. A list is empty if this user cannot see
   * them. The search may stop at the first process in `likely` that holds the socket.
   */
  listeners(port: number, likely: readonly number[]): number[][];
}
