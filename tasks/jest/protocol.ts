/** What the task asks of the process that runs Jest. Every path is absolute and real. */
export interface Request {
  /** The folder of the project's jest package. */
  jest: string;
  tree?: string;
  resultFile: string;
  /** It only lists the test files. */
  lists: boolean;
  /** Under `isolate`: the one file to run, and the digests of the module maps that the listing found. */
  file?: { path: string; moduleMaps: string[] };
}
