/** The project that a task belongs to. Use it to compute options from the project's files. */
export interface Project {
  /** The folder of the config that defines the task, as an absolute path. */
  readonly folder: string;
  /** A folder in `.slipway/` for the task's reports, relative to `folder`. You can use it in `outputs` and `junit`. */
  readonly resultsFolder: string;
  /** Lists the files that match these paths and globs, by the rules of `inputs`. Paths are relative to `folder`. */
  readonly listFiles: (patterns: readonly string[]) => string[];
  /**
   * Returns one list for each other task in this project and its sub-projects: its `outputs` and `junit`, relative to
   * `folder`. Call it in an action, or in an `inputs` or `outputs` function. Before that, not all tasks are known.
   */
  readonly otherOutputs: () => (readonly string[])[];
}
