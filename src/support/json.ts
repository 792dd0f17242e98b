import { readFileSync } from 'node:fs';
import { markedEncoding } from './decode-text.js';
import { ignoreErrors } from './errors.js';
import { isObject } from './values.js';

const STRING_OR_COMMENT = /"(?:[^"\\\n]|\\.)*"|\/\/.*|\/\*[^]*?\*\/|[^\S\r\n ]/g;
const STRING_OR_LAST_COMMA = /"(?:[^"\\\n]|\\.)*"|,(?=\s*[\]}])/g;

/**
 * Reads an object as TypeScript reads a tsconfig: UTF-8 or UTF-16, with comments and trailing commas.
 * jsonc-parser 3.3 would add 5 ms of CPU time to a run with nothing to do, and rejects spaces that tsc allows (U+00A0).
 */
export function readJson<Content extends object>(file: string): Partial<Content> {
  const bytes = readFileSync(file);
  // Most files are plain JSON, and removing comments takes several times as long as parsing.
  const plain = ignoreErrors((): unknown => JSON.parse(bytes.toString()));
  if (isObject(plain)) return plain as Partial<Content>;
  const encoding = markedEncoding(bytes);
  if (encoding === 'utf-32') throw new Error(`${file} is not valid JSON: it is UTF-32. Save it as UTF-8.`);
  // Spaces replace what is removed, so that an error still has the right position.
  const blank = (match: string): string => (match.startsWith('"') ? match : match.replace(/./g, ' '));
  const text = new TextDecoder(encoding)
    .decode(bytes)
    .replace(STRING_OR_COMMENT, blank)
    .replace(STRING_OR_LAST_COMMA, blank);
  let content: unknown;
  try {
    content = text.trim() === '' ? {} : JSON.parse(text);
  } catch (error) {
    const [, cause, position] = /^(.*?)(?: at position (\d+).*)?$/s.exec((error as Error).message) ?? [];
    const line = position ? `:${text.slice(0, Number(position)).split('\n').length}` : '';
    throw new Error(`${file}${line} is not valid JSON: ${cause?.replace(/\s+/g, ' ')}`, { cause: error });
  }
  if (!isObject(content)) throw new Error(`${file} must contain an object`);
  return content as Partial<Content>;
}

/** Like `readJson`, but a missing or damaged file counts as empty. */
export function readJsonOrEmpty<Content extends object>(file: string): Partial<Content> {
  return ignoreErrors(() => readJson<Content>(file)) ?? {};
}
