/** What the task asks of the process that runs Jest. Every path is absolute and real. */
export interface Request {
  /** The folder of the project's jest package. */
  jest: string;
  tree?: string;
  resultFile: string;
}
