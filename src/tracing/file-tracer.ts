import type { Variables } from '../support/shell.js';
import type { Accesses } from './protocol.js';

export interface Launch {
  command: string | readonly string[];
  cwd: string;
  env: Readonly<Variables>;
}

/** A way to put commands under the tracer. */
export interface FileTracer {
  /** Returns what to start instead. A command that cannot start stays as it is, so that it fails as it always does. */
  prepare(launch: Launch): Launch;
  finish(): Promise<Accesses[]>;
}
