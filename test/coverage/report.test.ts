import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { buildSync, transformSync } from 'esbuild';
import ts from 'typescript';
import { beforeEach, expect, test } from 'vitest';
import { writeCoverageReport } from '../../src/coverage/report.js';

const ORDERS = `// Prices are in € 💶.
interface Order {
  count: number;
}

export function createOrder(count: number): Order {
  if (count < 1) {
    throw new Error('empty');
  }
  return { count };
}

export function cancelOrder(order: Order): number {
  const { count } = order;
  return -count;
}
`;
const MAIN = `import { createOrder, cancelOrder } from './orders.js';
export const routes = [createOrder, cancelOrder];
createOrder(1);
createOrder(2);
`;
const ORDERS_LINES = { 7: 2, 8: 0, 10: 2, 14: 0, 15: 0 };
const PLAIN = `function used() {\n  return 1;\n}\nfunction unused() {\n  return 2;\n}\nused();\n`;
const PLAIN_LINES = { 2: 1, 5: 0, 7: 1 };

let root;
beforeEach(() => {
  root = realpathSync(mkdtempSync(join(tmpdir(), 'slipway coverage#-')));
  write({ 'src/orders.ts': ORDERS, 'src/main.ts': MAIN });
  return () => rmSync(root, { recursive: true });
});

const read = (path) => readFileSync(join(root, path), 'utf8');
function write(files) {
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
}

/** Runs a program, and returns V8's counts for the scripts of the project. */
function execute(entry) {
  const folder = mkdtempSync(join(root, 'v8-'));
  execFileSync(process.execPath, [entry], { cwd: root, env: { NODE_V8_COVERAGE: folder } });
  const { result } = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8'));
  return result
    .filter(({ url }) => url.startsWith('file:'))
    .map(({ url, functions }) => {
      const path = fileURLToPath(url);
      const text = readFileSync(path, 'utf8');
      const hits = Array(text.length).fill(0);
      // V8 lists outer ranges before inner ones.
      for (const { startOffset, endOffset, count } of functions.flatMap(({ ranges }) => ranges))
        hits.fill(count, startOffset, endOffset);
      return { path, text, counts: [...hits.entries()].filter(([offset, count]) => count !== hits[offset - 1]) };
    });
}

function compile(options) {
  const paths = { rootDir: join(root, 'src'), outDir: join(root, 'dist') };
  ts.createProgram([join(root, 'src/main.ts')], { target: 9, noLib: true, types: [], ...paths, ...options }).emit();
}

function bundle(options) {
  const defaults = { entryPoints: ['src/main.ts'], outfile: 'dist/main.js', platform: 'node', sourcemap: true };
  buildSync({ absWorkingDir: root, bundle: true, ...defaults, ...options });
}

async function report(scripts) {
  const summary = await writeCoverageReport(scripts, root, join(root, 'report'));
  const records = read('report/lcov.info').split('end_of_record').slice(0, -1);
  const byFile = (valueOf) =>
    Object.fromEntries(records.map((record) => [/^SF:(.*)$/m.exec(record)[1], valueOf(record)]));
  const fields = (record, name) =>
    [...record.matchAll(new RegExp(`^${name}:(.*)$`, 'gm'))].map(([, v]) => v.split(','));
  return {
    summary,
    lines: byFile((record) => Object.fromEntries(fields(record, 'DA').map(([line, count]) => [line, Number(count)]))),
    calls: byFile((record) => fields(record, 'FNDA').map(([count]) => Number(count))),
    branches: byFile((record) => fields(record, 'BRDA').map((branch) => Number(branch[3]))),
  };
}

const pages = () => readdirSync(join(root, 'report/sources')).map((name) => read(`report/sources/${name}`));

test.each([
  ['tsc, as CommonJS', () => compile({ module: ts.ModuleKind.CommonJS, sourceMap: true })],
  [
    'tsc, as ES modules with inline maps',
    () => {
      write({ 'package.json': '{ "type": "module" }' });
      compile({ module: ts.ModuleKind.ES2022, inlineSourceMap: true, inlineSources: true });
    },
  ],
  ['an esbuild bundle', () => bundle({})],
  ['a minified bundle', () => bundle({ minify: true, sourcemap: 'inline' })],
])('counts the lines, functions and branches of the sources of %s', async (_name, build) => {
  build();
  const { summary, lines, calls, branches } = await report(execute('dist/main.js'));
  expect(Object.keys(lines)).toEqual(['src/main.ts', 'src/orders.ts']);
  expect(lines['src/orders.ts']).toEqual(ORDERS_LINES);
  expect(calls).toEqual({ 'src/main.ts': [], 'src/orders.ts': [2, 0] });
  expect(branches).toEqual({ 'src/main.ts': [], 'src/orders.ts': [0, 2] });
  const linesOfMain = Object.keys(lines['src/main.ts']).length;
  expect(summary).toEqual({
    lines: { covered: 2 + linesOfMain, total: 5 + linesOfMain },
    functions: { covered: 1, total: 2 },
    branches: { covered: 1, total: 2 },
    lcovFile: join(root, 'report/lcov.info'),
    htmlFile: join(root, 'report/index.html'),
  });
  expect(pages().join()).toContain('Prices are in € 💶');
});

test('a compiled form of a file is traced back through the map that comes with it', async () => {
  const source = `${ORDERS}createOrder(1);\ncreateOrder(2);\n`;
  const { code, map } = transformSync(source, {
    loader: 'ts',
    format: 'cjs',
    platform: 'node',
    keepNames: true,
    minifyWhitespace: true,
    sourcemap: true,
  });
  write({ 'src/orders.ts': source, 'compiled.js': code });
  const script = { ...execute('compiled.js')[0], path: join(root, 'src/orders.ts'), sourceMap: map };
  const { lines, calls, branches } = await report([script]);
  expect(lines).toEqual({ 'src/orders.ts': { ...ORDERS_LINES, 17: 1, 18: 1 } });
  expect([calls, branches]).toEqual([{ 'src/orders.ts': [2, 0] }, { 'src/orders.ts': [0, 2] }]);
  expect((await report([{ ...script, sourceMap: '{' }])).lines).toEqual({});
});

test.each([false, true])('packages are left out, also of a bundle (minified: %s)', async (minify) => {
  write({
    'node_modules/dep/index.js': `exports.run = () => 1;\n${PLAIN}`,
    'app.js': `require('dep').run();\n${PLAIN}`,
  });
  const expected = { 'app.js': { 1: 1, 3: 1, 6: 0, 8: 1 } };
  expect((await report(execute('app.js'))).lines).toEqual(expected);
  bundle({ entryPoints: ['app.js'], minify, treeShaking: false });
  const { lines, calls } = await report(execute('dist/main.js'));
  expect(lines).toEqual(expected);
  expect(calls).toEqual({ 'app.js': [1, 0] });
});

test('the counts of one source in two scripts are added, and code that ran in neither stays uncovered', async () => {
  compile({ module: ts.ModuleKind.CommonJS, sourceMap: true });
  bundle({ outfile: 'bundle.js' });
  const { lines, calls } = await report([...execute('dist/main.js'), ...execute('bundle.js')]);
  expect(lines['src/orders.ts']).toEqual({ ...ORDERS_LINES, 7: 4, 10: 4 });
  expect(calls['src/orders.ts']).toEqual([4, 0]);
});

test.each([
  ['in another folder', (map) => ({ ...map, sources: map.sources.map((source) => `../${source}`) })],
  [
    'with a source root',
    (map) => ({ ...map, sourceRoot: '../../src', sources: map.sources.map((source) => basename(source)) }),
  ],
  [
    'with the names that webpack gives',
    (map) => ({ ...map, sources: map.sources.map((source) => source.replace('..', 'webpack://app/.')) }),
  ],
  [
    'in sections',
    (map) => ({ version: 3, sections: [{ offset: { line: 0, column: 0 }, map: { ...map, sourceRoot: '..' } }] }),
  ],
])('follows a map %s', async (_name, change) => {
  bundle({});
  write({
    'dist/all maps/main.map': JSON.stringify(change(JSON.parse(read('dist/main.js.map')))),
    'dist/main.js': read('dist/main.js').replace('=main.js.map', '=all%20maps/main.map'),
  });
  expect((await report(execute('dist/main.js'))).lines['src/orders.ts']).toEqual(ORDERS_LINES);
});

const mapOf = (fields) => JSON.stringify({ version: 3, names: [], sources: ['src/orders.ts'], ...fields });
test.each([
  ['is missing', undefined],
  ['is not JSON', '{'],
  ['has no mappings', mapOf({})],
  ['names a source that is gone', mapOf({ sources: ['gone.ts'], mappings: 'AAAA;AACA' })],
  ['points at a source that it does not list', mapOf({ mappings: 'AKAA;AACA' })],
  ['points past the end of its source', mapOf({ mappings: 'AAgGA;AACA' })],
])('a script whose map %s is its own source', async (_name, map) => {
  write({ 'app.js': `${PLAIN}//# sourceMappingURL=app.map\n`, ...(map && { 'app.map': map }) });
  expect((await report(execute('app.js'))).lines).toEqual({ 'app.js': PLAIN_LINES });
});

test('a source that is gone is left out, and the others stay', async () => {
  bundle({});
  rmSync(join(root, 'src/main.ts'));
  expect((await report(execute('dist/main.js'))).lines).toEqual({ 'src/orders.ts': ORDERS_LINES });
});

test('names and code stay text in the pages, and every link leads to a file', async () => {
  const name = '<b>50% #1?.js';
  write({ [name]: `#!/usr/bin/env node\nconst html = '<i>';\nreturn;\n`, index: PLAIN });
  const { lines } = await report([...execute(name), ...execute('index')]);
  expect(lines).toEqual({ [name]: { 2: 1, 3: 1 }, index: PLAIN_LINES });
  const index = read('report/index.html');
  expect([index, ...pages()].join()).not.toMatch(/<[bi]>/);
  const linksIn = (page) => [...page.matchAll(/(?:href|src)="(?!https:)(.*?)"/g)].map(([, link]) => link);
  const targets = [
    ...linksIn(index),
    ...pages()
      .flatMap(linksIn)
      .map((link) => `sources/${link}`),
  ];
  expect(targets.filter((link) => link.endsWith('.html'))).toHaveLength(4);
  expect(targets.filter((link) => !existsSync(join(root, 'report', link)))).toEqual([]);
});

test('a report replaces the one before it, even if it is empty', async () => {
  write({ 'app.js': PLAIN });
  await report(execute('app.js'));
  expect(pages()).toHaveLength(1);
  const { summary, lines } = await report([]);
  expect([summary.lines, lines]).toEqual([{ covered: 0, total: 0 }, {}]);
  expect(existsSync(join(root, 'report/sources'))).toBe(false);
  expect(read('report/index.html')).not.toContain('app.js');
});
