import { isUtf8 } from 'node:buffer';
import { ignoreErrors } from '../../src/support/errors.js';

const UTF8_OR_STRAY_BYTE = /[\xC2-\xDF][\x80-\xBF]|[\xE0-\xEF][\x80-\xBF]{2}|[\xF0-\xF4][\x80-\xBF]{3}|[\x80-\xFF]/g;

/** The encoding in an XML declaration. */
export function declaredEncoding(bytes: Buffer): string | undefined {
  return /^\s*<\?xml\s[^>]*?encoding\s*=\s*["']([^"']+)/.exec(bytes.toString('latin1', 0, 1024))?.[1];
}

/** The standard name for an encoding's label, if Node can read it. Java's labels are known too. */
export function encodingNamed(label: string): string | undefined {
  const standard = label.replace(/^iso_?8859_/i, 'iso-8859-').replace(/^(?:cp|ms)(?=874$|125\d$)/i, 'windows-');
  return ignoreErrors(() => new TextDecoder(/^(cp|ms)932$/i.test(label) ? 'shift_jis' : standard).encoding);
}

/** Drops a byte-order mark. A byte that is not valid UTF-8 becomes text such as `\xE9`, so that such bytes differ. */
export function decode(bytes: Buffer, encoding: string): string {
  if (encoding === 'utf-8' && !isUtf8(bytes)) {
    const shown = bytes.toString('latin1').replace(UTF8_OR_STRAY_BYTE, (sequence) => {
      const piece = Buffer.from(sequence, 'latin1');
      return isUtf8(piece) ? sequence : piece.toString('hex').toUpperCase().replace(/../g, '\\x$&');
    });
    return decode(Buffer.from(shown, 'latin1'), encoding);
  }
  const decoder = new TextDecoder(encoding);
  // Unless it streams, Node 20 reads windows-1252 as Latin-1, and loses the euro sign and curly quotes.
  return encoding === 'utf-8' ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
}

export function withPlainLineEnds(text: string): string {
  return text.replace(/\r\n?/g, '\n');
}

/** Escapes the characters that control a terminal, are forbidden in XML, or are invisible in a diff. */
export function printable(text: string): string {
  return text.replace(/(?![\t\n])[\p{Cc}\p{Cs}\u200B\u202A-\u202E\u2066-\u2069\uFEFF\uFFFE\uFFFF]/gu, (character) => {
    return `\\u${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}`;
  });
}
