import type { TaskSettings } from 'slipway';

/** A RegExp, or a text to find just as it is written. */
export type TextPattern = string | RegExp;

type Field = string | number | boolean;

/** Values by name. An array sends the name once for each value. */
export type Fields = Readonly<Record<string, Field | readonly Field[] | undefined>>;

/** One request of a `baseline()` suite. Give at most one of `form`, `json` and `body`. */
export interface BaselineCase {
  /** Its known-good copy is `NAME-baseline.txt`. */
  name: string;
  /** What to put after the suite's `url`, or a whole URL. */
  path: string;
  /** `POST` by default where there is a `form`, `json` or `body`, else `GET`. */
  method?: string;
  /** Added to the URL's query string. */
  query?: Fields;
  headers?: Readonly<Record<string, string | number | undefined>>;
  /** Sent as a browser sends a form: URL-encoded in the body, or in the query string of a GET. */
  form?: Fields;
  /** Sent as JSON. */
  json?: unknown;
  /** Sent as it is. Text that starts with `<` is sent as `text/xml`, unless `headers` gives a content type. */
  body?: string | Uint8Array;
  /** Basic or bearer authentication. */
  auth?: { username: string; password: string } | { bearer: string };
  /** The status to expect. 200 by default. Redirects are followed, unless this is from 300 to 399. */
  status?: number;
  /**
   * What changes from run to run. Every match becomes `__FILTERED__`, in the response and the known-good copy.
   *
   * @example [/\d\d:\d\d:\d\d/, /(?<=name="csrf" value=")\w+/]
   */
  filters?: readonly TextPattern[];
}

/** The options of `baseline()`. */
export interface BaselineOptions extends TaskSettings {
  /** The app's address, such as `server.url`. It may be left out if every case has a whole URL. */
  url?: string;
  /** The requests, in the order to send them, or the path of an XML file that lists them. */
  cases: readonly BaselineCase[] | string;
  /** The folder of the known-good copies. By default that of the cases file, or of the config. */
  dir?: string;
  /** Filters for every case, applied after its own. */
  filters?: readonly TextPattern[];
  /**
   * Fails any response that contains one of these, whatever its known-good copy says.
   *
   * @example ['Exception', /ORA-\d+/]
   */
  failOn?: TextPattern | readonly TextPattern[];
  /** Milliseconds that one case's request may take, from connecting to its last byte. 30,000 by default. */
  requestTimeout?: number;
  /** Accepts any certificate. */
  insecure?: boolean;
}
