import type { Coverage } from './coverage-folder.js';

export type Endpoint = { host: string; port: number } | { path: string };

export interface AcceptedConnection {
  /** Milliseconds since 1970. */
  at: number;
  localPort: number;
  remotePort: number;
}

/** What the processes of one observation did. Paths are absolute and normalised, and may lead through links. */
export interface Trace {
  /** Includes paths that were only looked at or run, and paths that were missing. */
  read: Set<string>;
  written: Set<string>;
  listed: Set<string>;
  /** What Node processes made by renaming, linking or copying, and the folders that they made. */
  created: Set<string>;
  /** Those of them that were renamed or copied. If one is a folder, what is in it came with it. */
  filled: Set<string>;
  /** What Node processes removed or renamed away. */
  removed: Set<string>;
  /** Inherited variables that a Node process read by name, or that a shell line or a `.env` file names. */
  variables: Set<string>;
  /** The commands that Slipway started, and the shell lines that Node processes started. */
  commandLines: string[];
  /** Where Node processes connected or tried to, except to each other. */
  connections: Endpoint[];
  /** The ports that Node processes listened on. */
  listened: number[];
  /** The first and the last of the connections that they accepted. */
  accepted: AcceptedConnection[];
  /** What Node processes executed, if that was asked for. */
  coverage?: Coverage;
  /** With `coverage`: the scripts and source maps that Node processes read for another purpose than to load them. */
  data: Set<string>;
  /** A program that may have run, and that the system keeps the tracer out of. */
  untracedProgram?: string;
  /** Why something may be missing. */
  incomplete?: string;
}

export function emptyTrace(): Trace {
  return {
    read: new Set(),
    data: new Set(),
    written: new Set(),
    listed: new Set(),
    created: new Set(),
    filled: new Set(),
    removed: new Set(),
    variables: new Set(),
    commandLines: [],
    connections: [],
    listened: [],
    accepted: [],
  };
}
