import type { TaskContext } from './context.js';
import type { TaskReference } from './definition.js';

/** A string for the shell, or a program and its arguments to run without one. */
export type Command = string | readonly string[];

/** Environment variables by name. A value of `undefined` keeps the value from the shell. */
export type Environment = Readonly<Record<string, string | number | undefined>>;

export interface LabelOptions {
  /** A name for a task that is not exported. For an exported task, it replaces the name of the export. */
  name?: string;
  /** A one-line description, shown by `run --tasks`. */
  description?: string;
  /** The heading to list it under in `run --tasks`. */
  group?: string;
}

/** The options that tasks and services share. */
export interface SharedOptions extends LabelOptions {
  /** Tasks that must succeed first. A service is added for you if these options use its address. */
  dependsOn?: readonly TaskReference[];
  /** Tasks to run after this one if it started, even after a failure or Ctrl-C. */
  finalizedBy?: readonly TaskReference[];
  /** Tasks to wait for if they are in the same run. This does not add them to the run. */
  mustRunAfter?: readonly TaskReference[];
  /** Like `mustRunAfter`, but it is ignored where it would create a cycle. */
  shouldRunAfter?: readonly TaskReference[];
  /**
   * The files that it reads: paths and globs relative to the config's folder, with `!` to exclude. A folder includes
   * everything in it. A task with both `inputs` and `outputs` is skipped while it is up to date. A function is called
   * each time the inputs are checked.
   *
   * @example ['src', '!src/generated', 'tsconfig.json']
   */
  inputs?: readonly string[] | (() => readonly string[]);
  /** Names of inherited environment variables that count as inputs. */
  inputEnv?: readonly string[];
  /**
   * Watches which files, variables and programs it uses and which files it writes, so that it is tracked with no
   * `inputs` or `outputs`. Those that you give add to what is seen, and `!` takes away from it.
   * With `{ network: 'ignore' }`, a result counts even if it connected to something that is not one of its services.
   */
  observe?: boolean | { network?: 'ignore' };
  /** Any other data that the result depends on. A service's address in it adds a dependency on that service. */
  inputValues?: Readonly<Record<string, unknown>>;
  /** `.env` files, relative to the config's folder. A later file wins. The shell and `env` override them all. */
  envFile?: string | readonly string[];
  /** Replaces `${NAME}` in the values of `envFile`. If it is not set, such a value is kept as it is, with a warning. */
  expandEnvFile?: boolean;
  /** The folder to run in, relative to the config's folder. */
  cwd?: string;
  /** If false, it is skipped, but tasks that depend on it still run. A function is called after its dependencies. */
  onlyIf?: boolean | (() => boolean | Promise<boolean>);
}

/** A task's options without `command` and `action`, for task types of your own. */
export interface TaskSettings extends SharedOptions {
  /**
   * Environment variables to set.
   *
   * @example { APP_URL: startServer.url }
   */
  env?: Environment;
  /**
   * The files that it writes, in the same form as `inputs`. Use `[]` if it writes none. They belong to the task, and
   * are removed before it runs. A function is called when the config loads, after the dependencies have finished, and
   * after each attempt.
   */
  outputs?: readonly string[] | (() => readonly string[]);
  /** With `false`, nothing is stored in the cache. The task is still skipped while it is up to date. */
  cache?: boolean;
  /** Leaves the outputs in place before a run, for tools that work incrementally. */
  keepOutputs?: boolean;
  /** How long one attempt may take, in milliseconds. After that, it is stopped and fails. */
  timeout?: number;
  /** How many times to try again after a failure. A task that passes on a retry is reported as flaky. */
  retries?: number;
  /** Names of locks. Tasks in one run that share a lock never run at the same time. */
  locks?: readonly string[];
  /** Connects the task to the terminal, including the keyboard. No other task runs at the same time. */
  interactive?: boolean;
  /**
   * The JUnit XML reports that it writes: a file, a folder or a glob, relative to the config's folder. The summary shows
   * their counts and failures. They are removed before it runs, like its outputs.
   */
  junit?: string;
  /** Declares that under `--shard i/n` the task does only its part, read from `ctx.shard` or `SLIPWAY_SHARD`. */
  shardable?: boolean;
  /**
   * Runs each test file on its own, against a fresh copy of every service that the task uses, and only if something
   * that the file depended on has changed. It implies `observe`, for the task and for its services.
   */
  isolate?: boolean;
}

/** What a `testFiles` function may return in place of an array of paths. */
export interface TestFileList {
  /** Absolute paths, or paths relative to `ctx.cwd`. */
  files: readonly string[];
  /** Plain data that the result of every file depends on. The action gets it as `ctx.file.data`. */
  data?: unknown;
  /** With `false`, only one file runs at a time. */
  parallel?: boolean;
}

interface IsolatedWork {
  /**
   * The files that `isolate` runs: globs relative to the config's folder, or a function that returns paths. A command
   * gets one file as its last argument, and an action gets it as `ctx.file`.
   */
  testFiles?:
    | readonly string[]
    | ((ctx: TaskContext) => readonly string[] | TestFileList | Promise<readonly string[] | TestFileList>);
}

interface CommandWork {
  /**
   * The command to run. A string runs in the shell, and an array runs without one. Every `node_modules/.bin` in or
   * above the task's folder is on `PATH`.
   */
  command?: Command;
  action?: never;
}

interface ActionWork {
  /** A function to run instead of a command. If it throws, the task fails. */
  action?: (ctx: TaskContext) => unknown;
  command?: never;
}

/** The options of `task()`. With neither `command` nor `action`, the task only groups its dependencies. */
export type TaskOptions = TaskSettings & IsolatedWork & (CommandWork | ActionWork);
