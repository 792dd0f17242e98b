import type { Step } from '../project/scripts.js';

/** A server that another tool's config says to start. */
export interface StatedServer {
  /** The name of a script, or a command. */
  start: string;
  /** Where the statement comes from, for the user. */
  source: string;
  port?: number;
  /** The URL path to wait for. */
  path?: string;
  /** The status that it answers with there. */
  status?: number;
  /** The source of a regular expression for the line to wait for. */
  log?: string;
  cwd?: string;
  env?: Record<string, string>;
  envFile?: string;
  timeout?: number;
}

/** A script's tests, apart from what it does to prepare for them. */
export interface WrappedTests {
  /** The steps before the servers start. */
  before: Step[];
  servers: StatedServer[];
  tests: Step[];
  env?: Record<string, string>;
}

/** What Turborepo's or Wireit's config says about one script. */
export interface StatedScript {
  /** Scripts of the same package that come first. */
  dependsOn: string[];
  /** Scripts of other packages that come first. */
  external: { folder: string; script: string }[];
  env?: Record<string, string>;
  inputEnv?: string[];
  alwaysRuns?: boolean;
  server?: StatedServer;
}

export type StatedScripts = Map<string, StatedScript>;

const LOCAL_ADDRESS =
  /^(?::|tcp:|(?:tcp:|http(?:-get|-head)?:\/\/)?(?:localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1\]):)?(\d{1,5})(\/.*)?$/;

export function stringsIn(value: unknown): string[] {
  return Array.isArray(value) ? value.filter((item) => typeof item === 'string') : [];
}

/** Reads an address on this machine, such as `3000`, `:3000` or `http-get://localhost:3000/health`. */
export function localAddress(text: string): { port: number; path?: string } | undefined {
  const [, port, path] = LOCAL_ADDRESS.exec(text) ?? [];
  return port ? { port: Number(port), path } : undefined;
}
