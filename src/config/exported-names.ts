import { definitionOf, type Definition } from '../define/definition.js';
import { isPlainObject } from '../support/values.js';

/** The tasks among a config's exports, each with every name that it is exported by. */
export function exportedTasks(exports: Record<string, unknown>): Map<unknown, string[]> {
  const tasks = new Map<unknown, string[]>();
  const seen = new Set<unknown>();
  // Breadth first, so that a top-level export comes before the same task inside an exported object.
  const entries = Object.entries(exports).filter(([name]) => name !== 'default');
  for (const [name, value] of entries) {
    const kind = definitionOf(value)?.kind;
    if (kind && kind !== 'build') tasks.set(value, [...(tasks.get(value) ?? []), name]);
    if (kind || !isPlainObject(value) || seen.has(value)) continue;
    seen.add(value);
    for (const [key, inner] of Object.entries(value)) entries.push([`${name}:${key}`, inner]);
  }
  return tasks;
}

/** The `defineBuild()` among the exports, with the name that it is exported by. */
export function exportedSettings(exports: Record<string, unknown>): [string, Definition] | undefined {
  for (const [name, value] of Object.entries(exports)) {
    const definition = definitionOf(value);
    if (definition?.kind === 'build') return [name, definition];
  }
  return undefined;
}
