import { pathToFileURL } from 'node:url';
import { TraceMap } from '@jridgewell/trace-mapping';
import { getLineInfo, parse, type AnyNode, type Program } from 'acorn';
import { convert } from 'ast-v8-to-istanbul';
import type { FileCoverageData } from 'istanbul-lib-coverage';
import { ignoreErrors } from '../support/errors.js';
import type { CoveredScript } from './covered-script.js';
import { foreignCodeFilter } from './generated-code.js';
import { mergeFileCoverage } from './merge-files.js';
import { isInPackage, sourcesOf, withoutMap, type ScriptSources } from './script-sources.js';

/** A source file, and its statements, functions and branches with their counts, in Istanbul's format. */
export interface SourceCoverage {
  text: string;
  data: FileCoverageData;
}

/** Traces the counts of scripts back to their sources. The result is by the sources' paths. */
export async function coverageOfSources(
  scripts: readonly CoveredScript[],
  root: string,
): Promise<Map<string, SourceCoverage>> {
  const found = new Map<string, { text: string; parts: FileCoverageData[] }>();
  for (const script of scripts) {
    if (isInPackage(root, script.path)) continue;
    // A map may be broken in a way that only shows when it is used.
    const sources = await convertScript(script, sourcesOf(script, root)).catch(() =>
      convertScript(script, withoutMap(script)),
    );
    for (const { text, data } of sources)
      found.set(data.path, { text, parts: [...(found.get(data.path)?.parts ?? []), data] });
  }
  return new Map([...found].map(([path, { text, parts }]) => [path, { text, data: mergeFileCoverage(path, parts) }]));
}

async function convertScript(script: CoveredScript, { map, texts }: ScriptSources): Promise<SourceCoverage[]> {
  const { path, text, counts } = script;
  const ast = texts.size > 0 && parseScript(text);
  if (!ast) return [];
  const ranges = counts.map(([startOffset, count], index) => ({
    startOffset,
    endOffset: counts[index + 1]?.[0] ?? text.length,
    count,
  }));
  const reported = new Set([...texts.keys()].map((source) => pathToFileURL(source).href));
  const files = await convert<AnyNode, Program>({
    // Without a map, the library would follow the comment that we have found to be of no use.
    code: map ? text : text.replaceAll('sourceMappingURL=', 'sourceMappingURL '),
    ast,
    sourceMap: map,
    coverage: { url: pathToFileURL(path).href, functions: [{ functionName: '', isBlockCoverage: true, ranges }] },
    ignoreNode: map && foreignCodeFilter(new TraceMap(map), reported),
  });
  const sources = (Object.values(files) as FileCoverageData[]).flatMap((data) => {
    const source = texts.get(data.path);
    return source === undefined ? [] : { text: source, data };
  });
  if (sources.some(isBeyondItsSource)) throw new Error(`The source map of ${path} is for other sources.`);
  return sources.filter(({ data }) => Object.keys(data.s).length + Object.keys(data.f).length > 0);
}

function parseScript(text: string): Program | undefined {
  const options = { ecmaVersion: 'latest', locations: true } as const;
  return (
    ignoreErrors(() => parse(text, { ...options, sourceType: 'module' })) ??
    ignoreErrors(() => parse(text, { ...options, sourceType: 'commonjs' }))
  );
}

function isBeyondItsSource({ text, data }: SourceCoverage): boolean {
  const lastLine = getLineInfo(text, text.length).line;
  return Object.values(data.statementMap).some(({ start }) => start.line > lastLine);
}
