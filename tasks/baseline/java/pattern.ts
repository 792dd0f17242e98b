import { readCharacterSet, VERTICAL_SPACE } from './characters.js';
import { Reader, unsupported } from './reader.js';

const LONGEST_PATTERN = 20_000;

interface Piece {
  source: string;
  canBeEmpty: boolean;
  /** It may try the empty text before a longer one. Java and JavaScript repeat such a piece differently. */
  emptyFirst?: boolean;
}

/**
 * A RegExp that matches what a Java pattern does, in text whose line ends are line feeds.
 * It throws if the pattern cannot be translated with the same meaning.
 */
export function fromJavaPattern(pattern: string): RegExp {
  if (pattern.length > LONGEST_PATTERN) throw unsupported(`a pattern of over ${LONGEST_PATTERN} characters`);
  try {
    const translated = new RegExp(new Translator(new Reader(pattern)).translate(), 'v');
    // Some errors only appear when the RegExp is first used.
    translated.test('');
    return translated;
  } catch (error) {
    throw error instanceof RangeError || error instanceof SyntaxError ? unsupported('a pattern this large') : error;
  }
}

class Translator {
  #groups = 0;
  #atomics = 0;
  #isBehind = false;
  readonly #names = new Map<string, number>();
  /** The groups that are sure to have matched. A reference to another fails in Java, and matches in JavaScript. */
  #matched = new Set<number>();

  constructor(private readonly reader: Reader) {}

  translate(): string {
    const { source } = this.#alternatives();
    if (this.reader.rest) throw new Error('a ) closes no group');
    return source;
  }

  #alternatives(): Piece {
    const before = new Set(this.#matched);
    const branches = [this.#sequence()];
    while (this.reader.take(/^\|/)) {
      this.#matched = new Set(before);
      branches.push(this.#sequence());
      this.#matched = before;
    }
    return {
      source: branches.map(({ source }) => source).join('|'),
      canBeEmpty: branches.some(({ canBeEmpty }) => canBeEmpty),
      emptyFirst: branches.some((branch, index) => branch.emptyFirst || (branch.canBeEmpty && branches[index + 1])),
    };
  }

  #sequence(): Piece {
    const pieces: Piece[] = [];
    while (/^[^|)]/.test(this.reader.rest)) {
      const flags = this.reader.take(/^\(\?([a-zA-Z]*(?:-[a-zA-Z]*)?)\)/)?.[1];
      if (flags !== undefined) this.#setFlags(flags);
      else pieces.push(this.#repeated());
    }
    const canBeEmpty = pieces.every((piece) => piece.canBeEmpty);
    const source = pieces.map((piece) => piece.source).join('');
    return { source, canBeEmpty, emptyFirst: canBeEmpty && pieces.some(({ emptyFirst }) => emptyFirst) };
  }

  #repeated(): Piece {
    const before = new Set(this.#matched);
    const piece = this.#atom();
    const [repeat, least, most = least] = this.reader.take(/^(?:[*+?]|\{(\d+)(?:,(\d*))?\})/) ?? [];
    if (repeat === undefined) return piece;
    if (most && Number(most) < Number(least)) throw new Error(`the repeat ${repeat} has a maximum below its minimum`);
    if (this.#isBehind && repeat !== '?' && !most) throw unsupported(`${repeat} in a lookbehind`, 'write {0,100}');
    const [suffix = ''] = this.reader.take(/^[?+]/) ?? [];
    const isOptional = repeat !== '+' && Number(least ?? 0) === 0;
    if (isOptional || piece.canBeEmpty) this.#matched = before;
    const isLazy = suffix === '?';
    let source = `(?:${piece.source})${repeat}${isLazy ? '?' : ''}`;
    if (repeat === '?' || repeat === '{0,1}') source = isLazy ? `(?:|${piece.source})` : `(?:${piece.source}|)`;
    else if (piece.emptyFirst || (piece.canBeEmpty && Number(least) > 1)) {
      throw unsupported('repeating a group that may match nothing', 'make it match at least one character');
    }
    const canBeEmpty = isOptional || piece.canBeEmpty;
    if (suffix === '+') return { source: this.#atomic(source), canBeEmpty };
    return { source, canBeEmpty, emptyFirst: piece.emptyFirst || (isLazy && canBeEmpty) };
  }

  #atom(): Piece {
    const { reader } = this;
    if (reader.take(/^\(/)) return this.#group();
    const [stray] = reader.take(/^[*+?{]/) ?? [];
    if (stray) throw new Error(`a ${stray} repeats nothing; for the character itself, write \\${stray}`);
    if (reader.take(/^\\b\{g\}/)) throw unsupported('\\b{g}');
    const [anchor] = reader.take(/^(?:[$^]|\\[AbBzZ])/) ?? [];
    if (anchor) return { source: this.#anchor(anchor), canBeEmpty: true };
    if (/^\\[1-9k]/.test(reader.rest)) return { source: this.#reference(), canBeEmpty: true };
    if (reader.take(/^\./))
      return { source: reader.flags.has('s') ? '[\\s\\S]' : `[^${this.#lineEnds}]`, canBeEmpty: false };
    if (reader.take(/^\\R/)) return { source: `[${VERTICAL_SPACE}]`, canBeEmpty: false };
    // Carriage returns were removed from the text, so \r\n in a pattern must match a plain \n.
    reader.take(/^\\r(?=\\n)/);
    return { source: readCharacterSet(reader), canBeEmpty: false };
  }

  get #lineEnds(): string {
    return this.reader.flags.has('d') ? '\\n' : String.raw`\n\r\x85\u2028\u2029`;
  }

  #anchor(anchor: string): string {
    const byLine = this.reader.flags.has('m');
    if (anchor === '^' && byLine) return `(?<![^${this.#lineEnds}])(?!$)`;
    if (anchor === '$' && byLine) return `(?![^${this.#lineEnds}])`;
    if (anchor === '$' || anchor === '\\Z') return `(?=[${this.#lineEnds}]?$)`;
    return anchor === '\\z' ? '$' : anchor === '\\A' ? '^' : anchor;
  }

  #group(): Piece {
    const { reader } = this;
    const outer = { flags: reader.flags, isBehind: this.#isBehind, matched: new Set(this.#matched) };
    const [opening = '', name, flags] =
      reader.take(/^\?(?:<?[=!]|>|<([a-zA-Z][a-zA-Z\d]*)>|([a-zA-Z]*(?:-[a-zA-Z]*)?):)/) ?? [];
    if (!opening && reader.rest.startsWith('?')) throw new Error('a (? starts no known kind of group');
    const number = !opening || name ? ++this.#groups : 0;
    if (name && this.#names.has(name)) throw new Error(`two groups are named ${name}`);
    if (name) this.#names.set(name, number);
    if (flags) this.#setFlags(flags);
    const looksAround = /^\?<?[=!]$/.test(opening);
    if (looksAround) this.#isBehind = opening.startsWith('?<');
    const inner = this.#alternatives();
    if (!reader.take(/^\)/)) throw new Error('a ( is never closed');
    reader.flags = outer.flags;
    this.#isBehind = outer.isBehind;

    if (looksAround && opening !== '?=') this.#matched = outer.matched;
    if (looksAround) return { source: `(${opening}${inner.source})`, canBeEmpty: true };
    if (opening === '?>') return { source: this.#atomic(inner.source), canBeEmpty: inner.canBeEmpty };
    if (number) this.#matched.add(number);
    return { ...inner, source: number ? `(?<g${number}>${inner.source})` : `(?:${inner.source})` };
  }

  /** JavaScript never backtracks into a lookahead, so a lookahead with a back reference acts as an atomic group. */
  #atomic(source: string): string {
    if (this.#isBehind) throw unsupported('a possessive repeat or an atomic group in a lookbehind');
    const name = `a${++this.#atomics}`;
    return `(?=(?<${name}>${source}))\\k<${name}>`;
  }

  #reference(): string {
    const { reader } = this;
    const [, digit, name = ''] = reader.take(/^\\(?:(\d)|k<(\w+)>|k)/) ?? [];
    let number = digit ? Number(digit) : (this.#names.get(name) ?? 0);
    // Further digits belong to it for as long as there is such a group.
    while (digit && /^\d/.test(reader.rest) && number * 10 + Number(reader.rest[0]) <= this.#groups) {
      number = number * 10 + Number(reader.take(/^\d/)?.[0]);
    }
    if (reader.flags.has('i')) throw unsupported('a back reference under (?i)', 'put it in (?-i:...)');
    if (this.#isBehind) throw unsupported('a back reference in a lookbehind');
    if (!this.#matched.has(number)) throw unsupported('a back reference to a group that may not have matched');
    return `\\k<g${number}>`;
  }

  #setFlags(text: string): void {
    const [on = '', off = ''] = text.split('-');
    const unknown = /[^idmsuxU-]/.exec(text)?.[0];
    if (unknown) throw unsupported(`the flag (?${unknown})`);
    const flags = new Set([...this.reader.flags, ...on].filter((flag) => !off.includes(flag)));
    if (flags.has('U')) throw unsupported('(?U)', 'write classes such as \\p{L}');
    if (flags.has('u') && flags.has('i')) throw unsupported('(?iu)', 'use (?i), and give other letters as [éÉ]');
    this.reader.flags = flags;
  }
}
