// The ways in which programs write a text when they put it into a URL, a form, JSON, HTML, XML or a shell line.

/** Every escape starts with one of these. */
export const ESCAPE_SIGNS = '%&\\+';
/** An escaped character is rarely longer than this. */
export const MAX_ESCAPE_LENGTH = 12;
/** Stands for the character of a named entity that is not listed here, such as `&eacute;`. */
export const ANY_SYMBOL = '';

const ENTITIES = new Map(Object.entries({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'", nbsp: '\xA0' }));
const LETTER_ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t' }));
const UNFINISHED_ESCAPE = /^(?:(?:%[\da-f]{0,4}){1,4}|&(?:amp;)?#?\w{0,8}|(?:\\{1,3}(?:[ux][\da-f]{0,4})?){1,2})$/i;

type Reading = [character: string, length: number];

/** What the escape at `index` may stand for. A URL in a URL, JSON in JSON and HTML in XML are escaped twice. */
export function readingsAt(text: string, index: number): Reading[] {
  const sign = text[index];
  if (sign === '+') return [[' ', 1]];
  const rest = text.slice(index, index + 2 * MAX_ESCAPE_LENGTH);
  if (sign === '%') return [...readPercent(rest, '%'), ...(rest.startsWith('%25') ? readPercent(rest, '%25') : [])];
  if (sign === '&') return [...readEntity(rest, '&'), ...(rest.startsWith('&amp;') ? readEntity(rest, '&amp;') : [])];
  return sign === '\\' ? readBackslashes(rest) : [];
}

/**
 * Reads `text` from `start` as `wanted`, with any of its characters escaped, because no two encoders agree on which ones
 * need it. `end` is where a whole match ends. `cutAfter` is how much had matched if the text ran out first.
 */
export function matchAt(wanted: string, text: string, start: number): { end?: number; cutAfter?: number } {
  const result: { end?: number; cutAfter?: number } = {};
  const open: [number, number][] = [[0, start]];
  let seen: Set<string> | undefined;
  for (let next = open.pop(); next; next = open.pop()) {
    let [matched, index] = next;
    const isSign = (): boolean => index < text.length && ESCAPE_SIGNS.includes(text.charAt(index));
    while (matched < wanted.length && text[index] === wanted[matched] && !isSign())
      [matched, index] = [matched + 1, index + 1];
    if (matched === wanted.length) result.end = Math.max(result.end ?? 0, index);
    else if (index === text.length) result.cutAfter = Math.max(result.cutAfter ?? 0, matched);
    else if (isSign() && !(seen ??= new Set()).has(`${matched} ${index}`)) {
      seen.add(`${matched} ${index}`);
      const isSymbol = /[^A-Za-z\d]/.test(wanted.charAt(matched));
      const isNearEnd = text.length - index < 2 * MAX_ESCAPE_LENGTH;
      if (isNearEnd && (matched > 0 || isSymbol) && UNFINISHED_ESCAPE.test(text.slice(index))) {
        result.cutAfter = Math.max(result.cutAfter ?? 1, matched);
      }
      for (const [character, length] of [[text.charAt(index), 1] as Reading, ...readingsAt(text, index)]) {
        const fits = character === ANY_SYMBOL ? isSymbol : wanted.startsWith(character, matched);
        if (fits) open.push([matched + (character.length || 1), index + length]);
      }
    }
  }
  return result;
}

/**
 * The Base64 of `text`, alone and inside a longer text such as the `user:password` of Basic authentication. Base64
 * encodes three bytes at a time, so there is one form for each of the three offsets at which `text` can start.
 */
export function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  const inner = [0, 1, 2].map((offset) =>
    Buffer.concat([Buffer.alloc(offset), bytes])
      .toString('base64')
      .slice(Math.ceil((offset * 4) / 3), Math.floor(((offset + bytes.length) * 4) / 3)),
  );
  return [bytes.toString('base64'), ...inner].flatMap((form) => [form, form.replaceAll('+', '-').replaceAll('/', '_')]);
}

/** Unlike `decodeURIComponent`, this accepts a "%" that does not start an escape. */
export function percentDecoded(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

function readPercent(text: string, sign: string): Reading[] {
  const step = sign.length + 2;
  const byteAt = (place: number): number => {
    const digits = text.slice(place * step + sign.length, (place + 1) * step);
    return text.startsWith(sign, place * step) && /^[\da-f]{2}$/i.test(digits) ? Number.parseInt(digits, 16) : -1;
  };
  const first = byteAt(0);
  if (first < 0) return [];
  const latin1: Reading = [String.fromCharCode(first), step];
  if (first < 0xc0) return [latin1];
  const bytes = Array.from({ length: first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4 }, (_, place) => byteAt(place));
  return bytes.includes(-1) ? [latin1] : [latin1, [Buffer.from(bytes).toString(), bytes.length * step]];
}

function readEntity(text: string, sign: string): Reading[] {
  const [whole, digits, name = ''] = /^(?:#(x[\da-f]+|\d+)|([a-z]+\d*));/i.exec(text.slice(sign.length)) ?? [];
  const code = Number(`0${digits ?? ''}`);
  if (!whole || code > 0x10ffff) return [];
  return [[digits ? String.fromCodePoint(code) : (ENTITIES.get(name) ?? ANY_SYMBOL), sign.length + whole.length]];
}

function readBackslashes(text: string): Reading[] {
  const readings: Reading[] = [];
  for (let count = 1; count <= 3 && text[count - 1] === '\\'; count++) {
    const [escape = ''] = /^(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|[nrt]|[^A-Za-z\d])/.exec(text.slice(count)) ?? [];
    const character = escape.length > 1 ? String.fromCharCode(Number.parseInt(escape.slice(1), 16)) : escape;
    if (escape)
      readings.push([escape.length > 1 ? character : (LETTER_ESCAPES.get(escape) ?? escape), count + escape.length]);
  }
  return readings;
}
