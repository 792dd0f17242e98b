/** Options of `ctx.exec()`. */
export interface ExecOptions {
  /** Arguments to add to the command. If the command is a string, they are quoted for the shell. */
  args?: readonly string[];
  /** The folder to run in, relative to the task's folder. */
  cwd?: string;
  /** Environment variables to set in addition to the task's. */
  env?: Readonly<Record<string, string>>;
  /** Returns a non-zero exit status instead of throwing. */
  allowFailure?: boolean;
  /** Keeps the command's output out of the task's log. */
  quiet?: boolean;
}

/** The result of `ctx.exec()`. Output over 32 MB is not kept, and reading `stdout` or `stderr` then throws. */
export interface ExecResult {
  readonly exitCode: number;
  /** Standard output, without the final line break. */
  readonly stdout: string;
  /** Standard error, without the final line break. */
  readonly stderr: string;
}

/** The part of the work that this run should do under `--shard i/n`. */
export interface Shard {
  /** From 1 to `count`. */
  readonly index: number;
  readonly count: number;
}

/** The test file that an isolated task's `action` has to run. */
export interface TestFile {
  /** Its absolute path. */
  readonly path: string;
  /** Where to write its JUnit report. Without one, the file counts as one test. */
  readonly junit: string;
  /** An empty folder for anything else that belongs to this run of the file. */
  readonly resultsFolder: string;
  /** What `testFiles` returned as `data`. */
  readonly data?: unknown;
}

/** The context that both an `action` and a service's `start` receive. */
export interface WorkContext {
  /** The task's name. */
  readonly name: string;
  /** Aborts on a timeout, on Ctrl-C, and when a service that the task uses dies. */
  readonly signal: AbortSignal;
  /** Prints to the task's log. It takes the same arguments as `console.log`. */
  readonly log: (...parts: unknown[]) => void;
  /**
   * Runs a command like the `command` option: a string runs in the shell, and an array runs without one. Service
   * addresses such as `server.url` are filled in. It throws if the exit status is not 0.
   */
  readonly exec: (command: string | readonly string[], options?: ExecOptions) => Promise<ExecResult>;
  /** Fills in service addresses such as `server.url` in `text`. Throws unless the task depends on that service. */
  readonly resolve: (text: string) => string;
  /** Replaces the secrets in `text` with `***`, as the log does. Call it before you escape or cut text for a file. */
  readonly mask: (text: string) => string;
  /** The arguments after `--` on the command line, if this is the last task named there. */
  readonly args: readonly string[];
  /** The task's folder, as an absolute path. It may differ from `process.cwd()`. */
  readonly cwd: string;
  /** All the environment variables that this task's commands receive. */
  readonly env: Readonly<Record<string, string | undefined>>;
}

/** The context that an `action` receives. */
export interface TaskContext extends WorkContext {
  /** The part of the work to do. It is set only for a `shardable` task under `--shard`. */
  readonly shard?: Shard;
  /** With `isolate`, the action is called once for each test file that has to run. This is that file. */
  readonly file?: TestFile;
  /**
   * Adds files that the task read or looked for while it ran, such as the imports that a compiler found. They count as
   * its inputs from now on. Pass paths, not globs, either absolute or relative to `cwd`.
   */
  readonly addInputs: (paths: readonly string[]) => void;
  /**
   * Stops this result from being recorded or cached. Call it when the result depends on something that is not an input.
   * `reason` is shown as the reason for the next run, for example "its last run asked example.com".
   */
  readonly doNotRecord: (reason: string) => void;
  /**
   * Removes the declared outputs of every other task in this project and its sub-projects. Returns the names of the
   * tasks that had outputs to remove.
   */
  readonly clearAllOutputs: () => Promise<string[]>;
}

/** The context for a service's `start`. Its `signal` aborts when the start is cancelled or the service has stopped. */
export interface ServiceContext<PortName extends string = string> extends WorkContext {
  /** The port chosen for the service, or 0 with `port: false`. If you use another, return it from `start`. */
  readonly port: number;
  /** The ports chosen for the names in `ports`. */
  readonly ports: Readonly<Record<PortName, number>>;
  /** Only the variables from `env` and `envFile`, without the others inherited from the shell. */
  readonly declaredEnv: Readonly<Record<string, string>>;
  /** Adds to the service's output, which `ready.log` and `failOn` check. It need not be whole lines. */
  readonly write: (output: string | Uint8Array) => void;
  /** Reports that the service has died. The tasks that use it are cancelled, and the build fails. */
  readonly fail: (cause: string) => void;
  /** Reports what `start` is waiting for, and the latest result. Both are shown if `ready.timeout` runs out. */
  readonly waitingFor: (what: string, lastResult?: string) => void;
  /** Sets or unsets variables for the service's later commands, such as an id that its `stopCommand` needs. */
  readonly setEnv: (variables: Readonly<Record<string, string | undefined>>) => void;
  /**
   * Starts a command that runs as long as the service, such as one that prints its log. Its output counts as the
   * service's. If it exits, the service counts as dead. It keeps running after the run if the service is detached.
   */
  readonly follow: (command: string | readonly string[]) => Promise<void>;
}
