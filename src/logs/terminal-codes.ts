/**
 * An escape sequence or a control character, other than a tab or a line break. The pattern has one group, so `split`
 * returns text and codes in turn.
 */
export const TERMINAL_CODE =
  /((?:\x1B\[|\x9B)[0-?]*[ -/]*[@-~]|\x1B[\]PX^_][^\x07\x1B\x9C\n]*(?:\x07|\x1B\\|\x9C)|\x1B[ -/]*[0-~]|[\0-\x08\v\f\x0E-\x1F\x7F-\x9F])/;
const EVERY_CODE = new RegExp(TERMINAL_CODE, 'g');

export function isColourCode(code: string): boolean {
  return /^\x1B\[[\d;:]*m$/.test(code);
}

export function withoutCodes(text: string, keepColours = false): string {
  return text.replace(EVERY_CODE, (code) => (keepColours && isColourCode(code) ? code : ''));
}

/** For each character of `withoutCodes(text)`, its index in `text`. */
export function indexesOfText(text: string): Uint32Array {
  const indexes = new Uint32Array(text.length);
  let [length, offset] = [0, 0];
  for (const [place, part] of text.split(TERMINAL_CODE).entries()) {
    if (place % 2 === 0) for (let index = 0; index < part.length; index++) indexes[length++] = offset + index;
    offset += part.length;
  }
  return indexes.subarray(0, length);
}
