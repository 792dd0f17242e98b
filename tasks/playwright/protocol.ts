/** What the task asks of Playwright's processes. Every path is absolute. */
export interface Request {
  url?: string;
  config?: string;
  tree?: string;
  /** For traces and screenshots, unless the config names a folder. */
  outputDir: string;
  resultFile: string;
  /** Under `isolate`: the one file to run, or else whether it only lists the test files. */
  file?: string;
  lists?: boolean;
}

/** Playwright's workers load the config again, and they inherit this variable. */
export const REQUEST_VARIABLE = 'SLIPWAY_PLAYWRIGHT';

/** The name of the global symbol under which the preload offers `adaptConfig` to an ES module. */
export const ADAPTER = 'slipway.playwright.adapt';

export function readRequest(): Request | undefined {
  const text = process.env[REQUEST_VARIABLE];
  return text ? (JSON.parse(text) as Request) : undefined;
}

/** The source of a regular expression for the start of the paths that may run, with either kind of slash. */
export function patternOf({ file, tree }: Request): string | undefined {
  const escaped = (path: string): string =>
    path.replace(/[$()*+.?[\]^{|}]|([\\/])/g, (sign, slash) => (slash ? '[\\\\/]' : `\\${sign}`));
  return file ? `${escaped(file)}$` : tree && escaped(`${tree}/`);
}
