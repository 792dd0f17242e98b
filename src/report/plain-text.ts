import { stripVTControlCharacters } from 'node:util';
import { secrets } from '../logs/secrets.js';
import { withoutCodes } from '../logs/terminal-codes.js';

/** Masks secrets and removes terminal codes. A carriage return becomes a line break, so that it hides no text. */
export function plainLines(lines: string, keepColours = false): string {
  return secrets.mask(withoutCodes(lines, keepColours).replace(/\r+\n?/g, '\n'));
}

export function oneLine(text: string): string {
  return plainLines(text).replace(/[\t\n]+/g, ' ');
}

/** The lines of some output, without the blank ones at its ends. */
export function linesOf(output: string): string[] {
  const text = plainLines(output).trimEnd().replace(/^\n+/, '');
  return text === '' ? [] : text.split('\n');
}

export function prefixLines(prefix: string, lines: string): string {
  // A colour that a task leaves on must not spill onto the next one's lines.
  const reset = lines.includes('\x1B') ? '\x1B[0m' : '';
  return `${prefix}${lines.slice(0, -1).replaceAll('\n', () => `\n${prefix}`)}${reset}\n`;
}

export function shorten(line: string, length: number): string {
  return line.length > length ? `${line.slice(0, length - 3).replace(/[\uD800-\uDBFF]$/, '')}...` : line;
}

export type Measure = (text: string) => number;

/** Returns a function that measures text in terminal columns. It loads a library only if `texts` need one. */
export async function measureFor(texts: readonly string[]): Promise<Measure> {
  return texts.some((text) => /[^\0-\xFF]/.test(text))
    ? (await import('string-width')).default
    : ({ length }) => length;
}

export function padded(text: string, columns: number, measure: Measure): string {
  return text + ' '.repeat(Math.max(0, columns - measure(text)));
}

/** Puts `text` after `head` and wraps it between words. A terminal would wrap anywhere, even inside a URL. */
export function wrapped(
  head: string,
  text: string,
  columns: number,
  measure: Measure = ({ length }) => length,
): string {
  const widthOf = (painted: string): number => measure(stripVTControlCharacters(painted));
  const indent = ' '.repeat(widthOf(head) <= columns * 0.4 ? widthOf(head) : 2);
  // A number stays with its unit.
  const [first, ...words] = text.split(/ (?!(?:m?s|min)\b)/);
  const lines: string[] = [];
  let line = head + first;
  let width = widthOf(line);
  for (const word of words) {
    width += 1 + widthOf(word);
    if (width <= columns) line += ` ${word}`;
    else {
      lines.push(line);
      line = indent + word;
      width = widthOf(line);
    }
  }
  return [...lines, line].join('\n');
}
