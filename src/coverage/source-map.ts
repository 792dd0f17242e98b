import { readFileSync } from 'node:fs';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { eachMapping, TraceMap } from '@jridgewell/trace-mapping';
import { ignoreErrors } from '../support/errors.js';

const COMMENT = /\/\/# sourceMappingURL=(\S+)\s*$/;
const INLINE = /^data:application\/json[^,]*;base64,/;
const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
const COLUMNS = 2 ** 26;

export interface Mapping {
  /** In the generated text. */
  offset: number;
  /** The line and column in the source as one number, which keeps their order. */
  position: number;
  source: string;
}

export function inlineMapOf(text: string): string | undefined {
  const url = mapUrlOf(text);
  return url && INLINE.test(url) ? Buffer.from(url.replace(INLINE, ''), 'base64').toString() : undefined;
}

/** The file that holds the source map of the script at `path`, if the script names one. */
export function mapFileOf(path: string, text: string): string | undefined {
  const url = mapUrlOf(text);
  return url && !INLINE.test(url) ? ignoreErrors(() => fileURLToPath(new URL(url, pathToFileURL(path)))) : undefined;
}

/** In the order of their offsets. Returns nothing for a map that cannot be read. */
export function mappingsOf(text: string, map: string, mapUrl?: string): Mapping[] | undefined {
  const lineStarts = [0, ...[...text.matchAll(LINE_BREAK)].map(({ index, 0: found }) => index + found.length)];
  const mappings: Mapping[] = [];
  return ignoreErrors(() => {
    eachMapping(new TraceMap(map, mapUrl), ({ generatedLine, generatedColumn, source, ...original }) => {
      if (source === null || original.originalLine === null || original.originalColumn === null) return;
      const offset = (lineStarts[generatedLine - 1] ?? text.length) + generatedColumn;
      mappings.push({ offset, position: original.originalLine * COLUMNS + original.originalColumn, source });
    });
    return mappings;
  });
}

/** The source files from which the text from `start` to `end` was generated, as far as the script's own map tells. */
export function sourcesOf(path: string, text: string, { start, end }: { start: number; end: number }): string[] {
  const file = mapFileOf(path, text);
  const map = file ? ignoreErrors(() => readFileSync(file, 'utf8')) : inlineMapOf(text);
  const mappings = (map && mappingsOf(text, map, pathToFileURL(file ?? path).href)) || [];
  const urls = new Set(mappings.filter(({ offset }) => offset >= start && offset < end).map(({ source }) => source));
  return [...urls].flatMap((url) => ignoreErrors(() => fileURLToPath(url)) ?? []);
}

function mapUrlOf(text: string): string | undefined {
  return COMMENT.exec(text.slice(Math.max(0, text.lastIndexOf('//# sourceMappingURL='))))?.[1];
}
