import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { postorder } from '../src/support/traverse.js';

/** From the bottom up. A layer imports only from itself and from the layers before it. */
const LAYERS = [
  'src/support',
  'src/define',
  'src/index.ts',
  'tasks',
  'src/graph',
  'src/files',
  'src/logs',
  'src/processes',
  'src/tracing',
  'src/coverage',
  'src/observation',
  'src/commands',
  'src/toolchain',
  'src/services',
  'src/cache',
  'src/freshness',
  'src/isolation',
  'src/persistent-services',
  'src/runner',
  'src/fast-path',
  'src/dry-run',
  'src/workspaces',
  'src/config',
  'src/report',
  'src/watch',
  'src/init',
  'src/completion',
  'src/startup',
  'src/cli',
];

const root = join(import.meta.dirname, '..');
const files = ['src', 'tasks'].flatMap((folder) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((path) => path.endsWith('.ts'))
    .map((path) => join(folder, path)),
);
const importsOf = (file) =>
  [
    ...readFileSync(join(root, file), 'utf8').matchAll(/(?:^(?:import|export|\}) [^;=]*?from |\bimport\()'([^']+)'/gm),
  ].map(([, name]) => (name.startsWith('.') ? join(dirname(file), name).replace(/\.js$/, '.ts') : name));
const edges = files.flatMap((from) => importsOf(from).flatMap((to) => (files.includes(to) ? [{ from, to }] : [])));
const layerOf = (file) => LAYERS.findIndex((layer) => `${file}/`.startsWith(`${layer}/`));

test.each([
  ['files', (file) => file],
  ['folders', dirname],
])('no import cycle runs through %s', (_unit, unitOf) => {
  const units = new Set(files.map(unitOf));
  const next = (unit) =>
    edges.filter(({ from, to }) => unitOf(from) === unit && unitOf(to) !== unit).map(({ to }) => unitOf(to));
  const { order, cycle } = postorder(units, next);
  expect(cycle).toBeUndefined();
  expect(order).toHaveLength(units.size);
});

test('every file is in a layer, and imports from no layer above it', () => {
  expect(edges.length).toBeGreaterThan(files.length);
  expect(files.filter((file) => layerOf(file) < 0)).toEqual([]);
  expect(edges.filter(({ from, to }) => layerOf(to) > layerOf(from))).toEqual([]);
});

test('built-in tasks use the plain helpers and the public API alone', () => {
  const crossing = edges.filter(({ from, to }) => from.startsWith('tasks/') && !to.startsWith('tasks/'));
  expect(crossing.filter(({ to }) => !to.startsWith('src/support/'))).toEqual([]);
});

test('defining and planning import nothing that does I/O', () => {
  const imported = files.filter((file) => /^src\/(define|graph)\//.test(file)).flatMap(importsOf);
  expect(imported).toContain('src/graph/step.ts');
  expect(imported.filter((name) => !/^(src\/(define|graph|support)\/|node:path$)/.test(name))).toEqual([]);
});
