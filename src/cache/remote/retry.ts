import type { Response } from './http.js';
import { FIRST_RETRY_DELAY } from './limits.js';

const TEMPORARY = new Set([408, 429, 502, 503, 504]);

/** The milliseconds to wait before a request is sent again, or undefined if the answer is final. */
export function retryDelay(
  { statusCode, headers }: Pick<Response, 'statusCode' | 'headers'>,
  attempt: number,
): number | undefined {
  // 404 is a miss, and 409 means that the server already has the entry.
  if (statusCode < 400 || statusCode === 404 || statusCode === 409) return undefined;
  const asked = [headers['retry-after'] ?? ''].flat()[0]?.trim() ?? '';
  if (/^\d+(\.\d+)?$/.test(asked)) return Number(asked) * 1000;
  const date = timeOf(asked);
  // The server's own clock is the reference, because it may differ from this machine's.
  if (date !== undefined) return Math.max(0, date - (timeOf(String(headers.date)) ?? Date.now()));
  return TEMPORARY.has(statusCode) ? FIRST_RETRY_DELAY * 2 ** (attempt - 1) : undefined;
}

function timeOf(httpDate: string): number | undefined {
  // The oldest of HTTP's three date formats names no zone, and means GMT.
  const time = /\d:\d\d:\d\d/.test(httpDate) ? Date.parse(httpDate.replace(/(:\d\d \d{4})$/, '$1 GMT')) : NaN;
  return Number.isNaN(time) ? undefined : time;
}
