import { isValidUrl } from '../support/urls.js';
import type { Case, Pair } from './case.js';

export interface Request {
  method: string;
  url: URL;
  /** By their names in lower case. */
  headers: Map<string, Pair>;
  body?: Buffer;
}

type Fill = (text: string) => string;

/** Late values are filled in before anything is encoded. */
export function requestFor(given: Case, baseUrl: string | undefined, fill: Fill): Request {
  const { method, form, auth } = given;
  const encode = (pairs: Pair[]): string =>
    String(new URLSearchParams(pairs.map(([name, value]): Pair => [fill(name), fill(value)])));
  const url = urlFor(fill(given.path), baseUrl && fill(baseUrl));
  const formIsQuery = method === 'GET' || method === 'HEAD';
  addQuery(url, encode([...given.query, ...(formIsQuery ? (form ?? []) : [])]));

  const headers: Pair[] = [
    ['Accept', '*/*'],
    ['User-Agent', 'slipway'],
  ];
  let body: Buffer | undefined;
  if (given.body) {
    body = Buffer.from(fill(given.body.content), given.body.encoding);
    headers.push(['Content-Type', given.body.type]);
  } else if (form && !formIsQuery) {
    body = Buffer.from(encode(form));
    headers.push(['Content-Type', 'application/x-www-form-urlencoded; charset=UTF-8']);
  }
  if (auth) {
    const basic = 'username' in auth && Buffer.from(fill(`${auth.username}:${auth.password}`)).toString('base64');
    headers.push(['Authorization', 'bearer' in auth ? `Bearer ${fill(auth.bearer)}` : `Basic ${basic}`]);
  }
  headers.push(...given.headers.map(([name, value]): Pair => [name, fill(value)]));
  return { method, url, body, headers: new Map(headers.map((pair) => [pair[0].toLowerCase(), pair])) };
}

/** The case's path is added to that of the base URL, so the cases still work if the app moves to `/shop`. */
function urlFor(path: string, base: string | undefined): URL {
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(path)) return parseUrl(path, 'its URL');
  if (base === undefined) throw new Error(`"${path}" is not a whole URL, and baseline() has no "url" to put it after`);
  const { origin, pathname, search, username, password } = parseUrl(base, 'the "url" of baseline()');
  const joined = /^([?#]|$)/.test(path) ? pathname + path : `${pathname.replace(/\/$/, '')}/${path.replace(/^\//, '')}`;
  const url = Object.assign(new URL(origin + joined), { username, password });
  addQuery(url, search.slice(1));
  return url;
}

function parseUrl(text: string, what: string): URL {
  if (isValidUrl(text)) return new URL(text);
  throw new Error(`${what} is not a valid http or https URL`);
}

// URL.searchParams would encode the existing query again.
function addQuery(url: URL, query: string): void {
  if (query) url.search = url.search ? `${url.search}&${query}` : query;
}
