import { define, type TaskReference } from './definition.js';

/** A cache server that several machines share. The `SLIPWAY_REMOTE_CACHE` variables override these options. */
export interface RemoteCacheOptions {
  /** The server's URL, which may include a user and password. Without a URL, no remote cache is used. */
  url?: string;
  /** The default is `http`, which sends GET and PUT requests to the URL followed by the cache key. */
  protocol?: 'http' | 'turborepo';
  /** The team, for the `turborepo` protocol. */
  team?: string;
  /** Also uploads results. By default, the remote cache is only read. */
  push?: boolean;
}

/** The options of `defineBuild()`. */
export interface BuildOptions {
  /** The tasks to run when the command line names none. Without this option, `run` lists the tasks. */
  defaultTasks?: readonly TaskReference[];
  /** Sub-projects: paths or globs of folders that have their own config. Their tasks are named `folder:task`. */
  projects?: readonly string[];
  /** Makes each package of an npm, pnpm, Yarn or Bun workspace a sub-project. One with no config gets a task for each script. */
  workspaces?: boolean;
  /** The local and the remote cache. */
  cache?: {
    /** The local cache's limit, in bytes or as in `'500 MB'`. 5 GB by default. Least recently used entries go first. */
    maxSize?: number | `${number}${'' | ' '}${'B' | 'KB' | 'MB' | 'GB' | 'TB'}`;
    remote?: RemoteCacheOptions;
  };
}

/** The result of `defineBuild()`. Make it the config's default export. */
export interface BuildSettings {
  readonly kind: 'build';
}

/**
 * Defines settings for the whole build. It is optional. If you use it, make it the default export.
 *
 * @example
 * export default defineBuild({ defaultTasks: [build] });
 */
export function defineBuild(options: BuildOptions = {}): BuildSettings {
  return define<BuildSettings>({ kind: 'build' }, { kind: 'build', options });
}
