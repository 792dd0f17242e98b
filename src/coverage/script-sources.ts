import { readFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { AnyMap, decodedMappings, encodedMap, type EncodedSourceMap, type TraceMap } from '@jridgewell/trace-mapping';
import { ignoreErrors } from '../support/errors.js';
import { findUp, kindOf } from '../support/file-system.js';
import { relativePath } from '../support/paths.js';
import type { CoveredScript } from './covered-script.js';
import { inlineMapOf, mapFileOf } from './source-map.js';

/** What a script was compiled from. */
export interface ScriptSources {
  /** Its sources are file URLs. It is missing if the script is its own source. */
  map?: EncodedSourceMap;
  /** The text of each source that belongs in the report, by its path. */
  texts: Map<string, string>;
}

export function isInPackage(root: string, path: string): boolean {
  return relativePath(root, path).split('/').includes('node_modules');
}

/** A source that is no file, such as a bundler's runtime, is left out: the tools that read lcov.info would look for it. */
export function sourcesOf(script: CoveredScript, root: string): ScriptSources {
  const map = ignoreErrors(() => readMap(script));
  if (!map || !ignoreErrors(() => listsItsSources(map))) return withoutMap(script);
  const paths = map.resolvedSources.map((source) => ignoreErrors(() => pathOf(source, script.path)));
  const texts = new Map<string, string>();
  for (const [index, path] of paths.entries()) {
    if (!path || isInPackage(root, path) || ignoreErrors(() => kindOf(path)) !== 'file') continue;
    // The map's own copy is what its lines refer to, even if the file has changed since.
    const embedded: unknown = map.sourcesContent?.[index];
    const text = typeof embedded === 'string' ? embedded : readText(path);
    if (text !== undefined) texts.set(path, text);
  }
  if (texts.size === 0 && !map.resolvedSources.some((source) => source.includes('node_modules/')))
    return withoutMap(script);
  const sources = paths.map((path, index) => pathToFileURL(path ?? `${script.path}.unknown-${index}`).href);
  const sourcesContent = paths.map((path) => texts.get(path ?? '') ?? '');
  return { map: { ...encodedMap(map), sourceRoot: undefined, sources, sourcesContent }, texts };
}

export function withoutMap({ path, text, sourceMap }: CoveredScript): ScriptSources {
  // The lines of a compiled form are not those of the file.
  const isTheFile = sourceMap === undefined || readText(path) === text;
  return { texts: new Map(isTheFile ? [[path, text]] : []) };
}

function readMap({ path, text, sourceMap }: CoveredScript): TraceMap | undefined {
  const scriptUrl = pathToFileURL(path);
  if (sourceMap !== undefined) {
    const map = new AnyMap(sourceMap, scriptUrl.href);
    // Compilers give the only source of a transform any name, or a path that is not escaped as a URL.
    if (map.sources.length === 1) map.resolvedSources = [scriptUrl.href];
    return map;
  }
  const inline = inlineMapOf(text);
  if (inline) return new AnyMap(inline, scriptUrl.href);
  const mapFile = mapFileOf(path, text);
  return mapFile ? new AnyMap(readFileSync(mapFile, 'utf8'), pathToFileURL(mapFile).href) : undefined;
}

function listsItsSources(map: TraceMap): boolean {
  return decodedMappings(map).every((line) =>
    line.every(([, source]) => source === undefined || source in map.sources),
  );
}

function pathOf(url: string, scriptPath: string): string | undefined {
  // webpack names its sources from the folder of its config, which is above its output.
  const fromContext = /^webpack:\/\/(?:@[^/]*\/)?[^/]*\/(.+)$/.exec(url)?.[1];
  if (fromContext) return findUp(fromContext, dirname(scriptPath));
  if (!url.startsWith('file:')) return undefined;
  // Not every compiler escapes the "#", "?" and "%" in a file's name.
  const escaped = url.replace(/[#?]|%(?![\dA-F]{2})/gi, encodeURIComponent);
  return fileURLToPath(escaped);
}

function readText(path: string): string | undefined {
  return ignoreErrors(() => readFileSync(path, 'utf8'));
}
