// Turns what V8 reported about one file into the functions that ran, and how often each piece of code did.
import { groupBy } from '../support/lists.js';
import type { ScriptExecution } from '../tracing/coverage-folder.js';
import { compact, countsOf, lastAtOrBefore, sumOf, transfer, type Counts } from './counts.js';
import { outlineOf, type Body, type Outline } from './outline.js';
import type { Form, Script } from './script.js';
import { inlineMapOf, mappingsOf, type Mapping } from './source-map.js';
import { patternOf, usedCodeOf, type RanPattern } from './used-code.js';

export interface ScriptUse {
  form: Form;
  /** Missing if it is not certain. The whole file then counts. */
  ran?: RanPattern;
  /** For the file's `Script`. With `ran`, they are in the form that `compact` gives. */
  counts: Counts;
}

type Load = (form: Form) => Promise<Script | undefined>;
interface Found {
  ran?: Set<Body>;
  counts: Counts;
}

/** `executions` are all those of one file. Returns nothing if their code cannot be mapped to that file. */
export async function scriptUseOf(
  executions: readonly ScriptExecution[],
  stringified: readonly string[],
  load: Load,
): Promise<ScriptUse | undefined> {
  const byCode = groupBy(executions, ({ compiled }) => compiled);
  const forms = await Promise.all([...byCode.keys()].map((code) => formOf(code, load)));
  const [form] = forms;
  const script = form && (await load(form));
  if (!form || !script) return undefined;
  const found = [...byCode].map(([code, same], index): Found => {
    if (forms[index] !== form) return { counts: [] };
    if (code !== undefined && form === 'compiled') return throughSourceMaps(code, same, stringified, script);
    return { ran: script.outline && ranIn(script.outline, same, stringified), counts: totalOf(same) };
  });
  const counts = sumOf(found.map((each) => each.counts));
  if (!script.outline || found.some(({ ran }) => !ran)) return { form, counts };
  const ran = patternOf(script.outline, new Set(found.flatMap((each) => [...(each.ran ?? [])])));
  return { form, ran, counts: compact(counts, usedCodeOf(script.outline, ran).unused) };
}

async function formOf(code: string | undefined, load: Load): Promise<Form | undefined> {
  if (code === undefined) return 'plain';
  if (inlineMapOf(code)) return 'compiled';
  const text = (await load('stripped'))?.text;
  return text && code.startsWith(text) && /^\s*(\/\/# sourceURL=.*)?$/.test(code.slice(text.length))
    ? 'stripped'
    : undefined;
}

function totalOf(executions: readonly ScriptExecution[]): Counts {
  return sumOf(executions.map(({ functions }) => countsOf(functions)));
}

/** Returns nothing if V8 ran a function that the outline does not have. */
function ranIn(
  { text, functions: bodies }: Outline,
  executions: readonly ScriptExecution[],
  stringified: readonly string[],
): Set<Body> | undefined {
  // V8 does not count the calls inside an asm.js module.
  if (text.includes('use asm')) return undefined;
  const ran = new Set<Body>();
  const byEnd = groupBy(bodies, ({ end }) => end);
  for (const { functionName, ranges } of executions.flatMap(({ functions }) => functions)) {
    const [{ startOffset, endOffset, count } = { startOffset: 0, endOffset: 0, count: 0 }] = ranges;
    // V8 makes functions of a class's fields and static blocks. Their text belongs to the body around the class.
    if (count === 0 || /^<\w+_initializer>$/.test(functionName)) continue;
    // In `a => b => c`, both functions end at the same offset.
    const body = byEnd.get(endOffset)?.find(({ start }) => start > startOffset);
    if (startOffset === 0 && endOffset >= text.length && functionName === '') continue;
    if (!body) return undefined;
    addWithParents(ran, body);
  }
  for (const piece of new Set(stringified)) {
    for (let at = text.indexOf(piece); at >= 0; at = text.indexOf(piece, at + 1)) {
      const first = lastAtOrBefore(bodies, at, ({ start }) => start) + 1;
      const last = lastAtOrBefore(bodies, at + piece.length - 1, ({ start }) => start);
      for (const body of bodies.slice(first, last + 1)) addWithParents(ran, body);
    }
  }
  return ran;
}

/** The loader's code and the script come from the same file, so they meet in the positions of that file. */
function throughSourceMaps(
  code: string,
  executions: readonly ScriptExecution[],
  stringified: readonly string[],
  { text, sourceMap = '', outline }: Script,
): Found {
  const [theirs, ours] = [mappingsOf(code, inlineMapOf(code) ?? ''), mappingsOf(text, sourceMap)];
  if (!theirs || !ours || new Set(theirs.map(({ source }) => source)).size > 1) return { counts: [] };
  const counts = transfer(totalOf(executions), theirs, ours);
  // Another loader may check types, or derive code from them.
  const compiled = executions.every(({ loader }) => loader === 'tsx') ? outlineOf(code) : undefined;
  const ranThere = compiled && ranIn(compiled, executions, stringified);
  if (!compiled || !ranThere || !outline) return { counts };
  const { unused } = usedCodeOf(compiled, patternOf(compiled, ranThere));
  const isUnused = ({ offset }: Mapping): boolean =>
    offset < (unused[lastAtOrBefore(unused, offset, ({ start }) => start)]?.end ?? 0);
  const positionsOf = (mappings: Mapping[]): number[] => mappings.map(({ position }) => position).sort((a, b) => a - b);
  const [live, dead] = [positionsOf(theirs.filter((each) => !isUnused(each))), positionsOf(theirs.filter(isUnused))];
  const ran = new Set<Body>();
  for (const body of outline.functions) {
    const indexOf = (offset: number): number => lastAtOrBefore(ours, offset - 1, (mapping) => mapping.offset) + 1;
    const own = positionsOf(ours.slice(indexOf(body.start), indexOf(body.end)));
    const [first = Infinity, last = 0] = [own[0], own.at(-1)];
    const hasAny = (positions: number[]): boolean =>
      (positions[lastAtOrBefore(positions, last, Number)] ?? -1) >= first;
    if (hasAny(live) || !hasAny(dead)) addWithParents(ran, body);
  }
  return { ran, counts };
}

function addWithParents(bodies: Set<Body>, body: Body): void {
  for (let next: Body | undefined = body; next && !bodies.has(next); next = next.parent) bodies.add(next);
}
