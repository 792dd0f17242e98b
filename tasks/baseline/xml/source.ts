import { isUtf8 } from 'node:buffer';
import { markedEncoding, unmarkedUtf16 } from '../../../src/support/decode-text.js';
import { declaredEncoding, decode, encodingNamed, printable, withPlainLineEnds } from '../../support/text.js';
import { describeCharacter } from './spaces.js';

/** The text of an XML file, with LF line ends. It reports errors with their line and column. */
export class Source {
  readonly text: string;

  constructor(
    bytes: Buffer,
    private readonly fileName: string,
  ) {
    const encoding = this.#encodingOf(bytes);
    const isUtf = encoding === 'utf-8';
    this.text = withPlainLineEnds(isUtf ? new TextDecoder().decode(bytes) : decode(bytes, encoding));
    const unreadable = isUtf && isUtf8(bytes) ? -1 : this.text.indexOf('\uFFFD');
    if (unreadable < 0) return;
    const advice = 'Save the file as UTF-8, or name its encoding: <?xml version="1.0" encoding="windows-1252"?>';
    this.fail(unreadable, `this is not ${encoding.toUpperCase()}. ${advice}`);
  }

  lineAt(offset: number): number {
    return this.text.slice(0, offset).split('\n').length;
  }

  fail(offset: number, problem: string): never {
    const column = offset - this.text.slice(0, offset).lastIndexOf('\n');
    throw new Error(
      printable(`${this.fileName}:${this.lineAt(offset)}:${column}: ${problem}${describeCharacter(this.text, offset)}`),
    );
  }

  // Editors save in a new encoding and leave the declaration as it was, so the bytes are trusted over it.
  #encodingOf(bytes: Buffer): string {
    const certain = markedEncoding(bytes) ?? unmarkedUtf16(bytes);
    const label = certain ?? declaredEncoding(bytes) ?? 'utf-8';
    const encoding = encodingNamed(label);
    if (!encoding) {
      throw new Error(printable(`${this.fileName}:1:1: the encoding ${label} cannot be read. Save the file as UTF-8.`));
    }
    const isStale = !certain && (encoding.startsWith('utf-16') || (encoding === 'windows-1252' && isUtf8(bytes)));
    return isStale ? 'utf-8' : encoding;
  }
}
