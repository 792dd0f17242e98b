import type { FileCoverageData, Range } from 'istanbul-lib-coverage';

const startOf = ({ start }: Range): string => `${start.line}:${start.column}`;
const add = (a: number, b: number): number => a + b;

/**
 * Adds up the coverage of one source from each script that contains it. Istanbul's own merge gives a statement that
 * only one side has the count of the statement around it, so code that never ran could count as covered.
 */
export function mergeFileCoverage(path: string, parts: readonly FileCoverageData[]): FileCoverageData {
  const [statementMap, s] = mergeItems(
    parts.map((part) => [part.statementMap, part.s]),
    startOf,
    add,
  );
  const [fnMap, f] = mergeItems(
    parts.map((part) => [part.fnMap, part.f]),
    ({ decl }) => startOf(decl),
    add,
  );
  const [branchMap, b] = mergeItems(
    parts.map((part) => [part.branchMap, part.b]),
    ({ type, loc, locations }) => [type, ...[loc, ...locations].map(startOf)].join(' '),
    (some, others) => some.map((count, index) => count + (others[index] ?? 0)),
  );
  // lcov tells functions apart by their names, and each script has numbered its anonymous ones from 0.
  const names = new Set<string>();
  for (const [id, mapping] of Object.entries(fnMap)) {
    if (names.has(mapping.name)) mapping.name += `_${id}`;
    names.add(mapping.name);
  }
  // The count of a missing `else` is a difference between two others.
  for (const [id, counts] of Object.entries(b)) b[id] = counts.map((count) => Math.max(0, count));
  return { path, statementMap, s, fnMap, f, branchMap, b };
}

/** Compilers agree on where an item starts, but not on where it ends. */
function mergeItems<Item, Count>(
  parts: readonly [items: Record<string, Item>, counts: Record<string, Count>][],
  keyOf: (item: Item) => string,
  addCounts: (a: Count, b: Count) => Count,
): [Record<string, Item>, Record<string, Count>] {
  const merged = new Map<string, { item: Item; count: Count }>();
  for (const [items, counts] of parts) {
    // One statement of a source may be compiled to several, which must not count as several runs.
    const seen = new Set<string>();
    for (const [id, item] of Object.entries(items)) {
      const key = keyOf(item);
      if (seen.has(key)) continue;
      seen.add(key);
      const known = merged.get(key);
      const count = counts[id] as Count;
      merged.set(key, known ? { item: known.item, count: addCounts(known.count, count) } : { item, count });
    }
  }
  const all = [...merged.values()];
  return [
    Object.fromEntries(all.map(({ item }, id) => [id, item])),
    Object.fromEntries(all.map(({ count }, id) => [id, count])),
  ];
}
