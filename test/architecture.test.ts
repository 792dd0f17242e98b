import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { postorder } from '../src/support/traverse.js';

const root = join(import.meta.dirname, '..');
const filesIn = (folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(folder, path));
const importsOf = (file) =>
  [
    ...readFileSync(join(root, file), 'utf8').matchAll(/(?:^(?:import|export|\}) [^;=]*?from |\bimport\()'([^']+)'/gm),
  ].map(([, name]) => (name.startsWith('.') ? join(dirname(file), name).replace(/\.js$/, '.ts') : name));

test('no file imports itself, by any route', () => {
  const files = new Set([...filesIn('src'), ...filesIn('tasks')]);
  const { order, cycle } = postorder(files, (file) => importsOf(file).filter((name) => files.has(name)));
  expect(cycle).toBeUndefined();
  expect(order).toHaveLength(files.size);
});

test('defining and planning import nothing that does I/O', () => {
  const imported = [...filesIn('src/define'), ...filesIn('src/graph')].flatMap(importsOf);
  expect(imported).toContain('src/graph/step.ts');
  expect(imported.filter((name) => !/^(src\/(define|graph|support)\/|node:path$)/.test(name))).toEqual([]);
});
