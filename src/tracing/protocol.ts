// What Slipway, the preload and the tracer's helper process tell each other.
import { delimiter } from 'node:path';
import type { Variables } from '../support/shell.js';
import { COVERAGE_VARIABLE } from './coverage-folder.js';
import { preloadOption } from './node-options.js';
import type { AcceptedConnection, Endpoint } from './trace.js';

/** Lists the files that the preload reports to. A run inside an observed task adds its own. */
export const REPORTS_VARIABLE = 'SLIPWAY_REPORTS';
/** Holds the folder of the tracer's session. */
export const SESSION_VARIABLE = 'SLIPWAY_TRACER';

/** One line of a report file. A listener's address is its port or its path. */
export type Report =
  | [kind: 'read' | 'data' | 'created' | 'filled' | 'removed', path: string]
  | [kind: 'variable', name: string]
  | [kind: 'shell', line: string]
  | [kind: 'connecting' | 'connected', to: Endpoint]
  | [kind: 'listening' | 'closed', address: number | string]
  | [kind: 'accepted', connection: AcceptedConnection]
  | [kind: 'incomplete', why: string];

/** The paths as the tracer gives them: absolute, but not normalised. */
export type Accesses = { read: string[]; written: string[]; listed: string[] } | { incomplete: string };

export interface SessionResult {
  accesses: Accesses;
  /** The helper stays, because processes that need it are still running. */
  stays: boolean;
  /** Nothing of the session is left, and the helper waits to be asked for another. */
  isReusable?: boolean;
}

/** The message that asks for it. */
export const NEXT_SESSION = 'next session';

/** Traced processes reach the tracer through a link of this name. It is as long as the name of the tracer's socket. */
export const SOCKET_LINK = 'link_to_the_tracer_socket';
export const SOCKET_NAME = /fspy_seccomp_notify\w{6}/;

export interface WrappedCommand {
  addon: string;
  command: string | readonly string[];
  cwd: string;
  /** Meant for the command, and not for the Node processes around it. */
  nodeOptions?: string;
  /** The start of the names of the files that the wrapper writes. */
  files: string;
}

/** The variables to set, on top of `env`, so that Node processes load `preload` and report to `reports`. */
export function preloadVariables(
  env: Readonly<Variables>,
  preload: string,
  reports: readonly string[],
  coverageFolder?: string,
): Variables {
  const own = preloadOption(preload);
  const options = env.NODE_OPTIONS ?? '';
  const inherited = env[REPORTS_VARIABLE]?.split(delimiter) ?? [];
  return {
    // It comes first, so that it also sees what the user's own preloads do.
    NODE_OPTIONS: options.includes(own) || options.includes(preload) ? options : `${own} ${options}`.trimEnd(),
    [REPORTS_VARIABLE]: [...new Set([...inherited, ...reports])].filter(Boolean).join(delimiter),
    // V8 counts less exactly in code that comes from Node's compile cache.
    ...(coverageFolder && { [COVERAGE_VARIABLE]: coverageFolder, NODE_DISABLE_COMPILE_CACHE: '1' }),
  };
}

/** A traced path starts with this if only the file's type was asked for. At the top, `..` changes nothing. */
export const TYPE_ONLY = '/../../../..';
