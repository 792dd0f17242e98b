import { readFileSync } from 'node:fs';
import { secrets } from '../logs/secrets.js';
import { displayPath } from '../support/paths.js';
import { decodeText } from '../support/decode-text.js';

export interface Location {
  file: string;
  line: number;
}

/** Formats `file:line: message`, followed by that line of the file. */
export function describeAt(location: Location | undefined, message: string): string {
  if (!location) return withoutCredentials(message);
  const heading = `${displayPath(location.file)}:${location.line}: ${withoutCredentials(message)}`;
  try {
    const lines = decodeText(readFileSync(location.file), location.file).split(/\r\n?|\n/);
    const text = secrets.mask(withoutCredentials(lines[location.line - 1] ?? '')).trim();
    return text ? `${heading}\n  ${location.line} | ${text.length > 140 ? `${text.slice(0, 140)}...` : text}` : heading;
  } catch {
    return heading;
  }
}

/** A config may hold a URL with a password, such as the remote cache's. */
function withoutCredentials(text: string): string {
  return text.replace(/:\/\/[^\s"`]*@/g, '://***@');
}
