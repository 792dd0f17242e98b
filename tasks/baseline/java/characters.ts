import { codeOf, hex, unsupported, type Reader } from './reader.js';

const SPACE = String.raw`\t-\r `;
const PUNCTUATION = String.raw`\x21-\x2F\x3A-\x40\x5B-\x60\x7B-\x7E`;
export const VERTICAL_SPACE = String.raw`\n-\r\x85\u2028\u2029`;

const CONTROLS: Partial<Record<string, number>> = { a: 7, t: 9, n: 10, f: 12, r: 13, e: 27 };
const SHORTHANDS: Partial<Record<string, string>> = {
  d: '0-9',
  w: '0-9A-Z_a-z',
  s: SPACE,
  h: String.raw` \t\xA0\u1680\u180E\u2000-\u200A\u202F\u205F\u3000`,
  v: VERTICAL_SPACE,
};
const POSIX = new Map(
  Object.entries({
    Lower: 'a-z',
    Upper: 'A-Z',
    ASCII: String.raw`\x00-\x7F`,
    Alpha: 'A-Za-z',
    Digit: '0-9',
    Alnum: '0-9A-Za-z',
    Punct: PUNCTUATION,
    Graph: String.raw`\x21-\x7E`,
    Print: String.raw`\x20-\x7E`,
    Blank: String.raw` \t`,
    Cntrl: String.raw`\x00-\x1F\x7F`,
    XDigit: '0-9A-Fa-f',
    Space: SPACE,
  }),
);

/** A character, an escape or a class, as a class for the `v` flag. */
export function readCharacterSet(reader: Reader): string {
  const item = readItem(reader);
  return typeof item === 'string' ? item : `[${range(item, item, reader)}]`;
}

/** One character's code, or a class. */
function readItem(reader: Reader): number | string {
  const [character] = reader.take(/^[^]/u) ?? [];
  if (character === undefined) throw new Error('a [ is never closed');
  return character === '[' ? readClass(reader) : character === '\\' ? readEscape(reader) : codeOf(character);
}

function readClass(reader: Reader): string {
  const negated = reader.takeRaw(/^\^/) ? '^' : '';
  const operands: string[] = [];
  let union = '';
  // A ] at the very start is a character.
  while ((union === '' && operands.length === 0) || !reader.take(/^\]/)) {
    if (reader.take(/^&&/)) {
      if (union === '' || /^[&\]]/.test(reader.rest)) throw unsupported('&& with nothing on one side', 'write \\&');
      operands.push(`[${union}]`);
      union = '';
    } else if (reader.rest.startsWith('&') && (operands.length > 0 || reader.flags.has('x'))) {
      throw unsupported('a lone & in [] after && or under (?x)', 'write \\&');
    } else union += readMember(reader);
  }
  return `[${negated}${operands.length > 0 ? [...operands, `[${union}]`].join('&&') : union}]`;
}

function readMember(reader: Reader): string {
  if (reader.take(/^\\v-/)) throw unsupported('\\v- in []', 'write \\x0B- or \\v\\-');
  const first = readItem(reader);
  if (typeof first === 'string') return first;
  const last = reader.take(/^-(?![[\]])/) ? readItem(reader) : first;
  if (typeof last === 'string' || last < first)
    throw new Error('a range in [] must go from a lower character to a higher one');
  return range(first, last, reader);
}

/** In Java, (?i) only affects ASCII letters. */
function range(first: number, last: number, { flags }: Reader): string {
  const span = (from: number, to: number): string =>
    from > to ? '' : from === to ? `\\u{${hex(from)}}` : `\\u{${hex(from)}}-\\u{${hex(to)}}`;
  const shifted = (from: string, to: string, shift: number): string =>
    span(Math.max(first, codeOf(from)) + shift, Math.min(last, codeOf(to)) + shift);
  return span(first, last) + (flags.has('i') ? shifted('A', 'Z', 32) + shifted('a', 'z', -32) : '');
}

function readEscape(reader: Reader): number | string {
  const pair = reader.takeRaw(/^u([dD][89abAB][\da-fA-F]{2})\\u([dD][c-fC-F][\da-fA-F]{2})/);
  if (pair) return codeOf(String.fromCharCode(...pair.slice(1).map((digits) => parseInt(digits, 16))));
  const [digits] = reader.takeRaw(/^(?:x[\da-fA-F]{2}|x\{[\da-fA-F]+\}|u[\da-fA-F]{4})/) ?? [];
  if (digits) {
    const code = parseInt(digits.replace(/[xu{}]/g, ''), 16);
    if (code > 0x10ffff) throw new Error(`\\${digits} is not a character`);
    return code;
  }
  const [octal] = reader.takeRaw(/^0(?:[0-3][0-7]{2}|[0-7]{1,2})/) ?? [];
  if (octal) return parseInt(octal, 8);
  const control = reader.takeRaw(/^c([^])/u)?.[1];
  if (control) return codeOf(control) ^ 64;
  const [, sign, name, letter] = reader.takeRaw(/^([pP])(?:\{([^}]*)\}|(\w))/) ?? [];
  if (sign) return `[${sign === 'P' ? '^' : ''}${property(name ?? letter ?? '', reader)}]`;

  const [character] = reader.takeRaw(/^[^]/u) ?? [];
  if (character === undefined) throw new Error('it ends in a lone \\');
  if (!/[a-zA-Z\d]/.test(character)) return codeOf(character);
  const shorthand = SHORTHANDS[character.toLowerCase()];
  if (shorthand) return `[${character < 'a' ? '^' : ''}${shorthand}]`;
  const code = CONTROLS[character];
  if (code) return code;
  throw /[GXN]/.test(character)
    ? unsupported(`\\${character}`)
    : new Error(`\\${character} is not a valid escape here`);
}

function property(name: string, { flags }: Reader): string {
  const category = /^(?:Is|gc=|general_category=)?([LMNPSZC][a-z]?)$/.exec(name)?.[1];
  if (flags.has('i') && /^(Lower|Upper|L[ult])$/.test(category ?? name)) return category ? '\\p{LC}' : 'A-Za-z';
  const posix = POSIX.get(name);
  if (posix) return posix;
  if (name === 'IsAlphabetic' || name === 'IsLetter') return `\\p{${name.slice(2)}}`;
  const script = /^(?:Is|sc=|script=)(\w+)$/.exec(name)?.[1];
  const translated = category ? `\\p{${category}}` : `\\p{Script=${script}}`;
  try {
    return new RegExp(translated, 'v').source;
  } catch {
    throw unsupported(`\\p{${name}}`, 'write a range such as [\\u0370-\\u03FF]');
  }
}
