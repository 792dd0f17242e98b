import type { ServiceSettings } from 'slipway';

/** A kind of request, and its answer. Every condition must match. Give at most one of `body`, `json` and `file`. */
export interface StubRoute {
  /** The request's method. */
  method?: string;
  /** Its whole path, with any query parameters that it must have. A RegExp is tested against the path only. */
  path?: string | RegExp;
  /** Text that its body contains. */
  bodyIncludes?: string | RegExp;
  /** The answer's status. 200 by default. */
  status?: number;
  /** The answer's headers. An array sends a header several times. */
  headers?: Readonly<Record<string, string | number | readonly string[] | undefined>>;
  /** The answer's body. Text that starts with `<` is sent as XML, unless `headers` gives a content type. */
  body?: string | Uint8Array;
  /** An answer to send as JSON. */
  json?: unknown;
  /** A file to answer with. Its extension gives the content type. */
  file?: string;
}

/** The options of `stub()`. */
export interface StubOptions extends Omit<ServiceSettings, 'port' | 'ports'> {
  /** Tried first, in order. */
  routes?: readonly StubRoute[];
  /**
   * A folder of answers. A request whose body contains a file's name, without its extension, gets that file.
   * The longest name wins.
   */
  answers?: string;
  /** Where all other requests go. Without it they get a 501. */
  forwardTo?: string;
  /** A fixed port. A free one by default. */
  port?: number;
}
