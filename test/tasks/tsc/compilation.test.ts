import { mkdirSync, symlinkSync } from 'node:fs';
import { join, relative } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { Compilation } from '../../../tasks/tsc/compilation.js';
import { readTsconfig } from '../../../src/support/tsconfig.js';
import { emptyFiles, scratchProject } from '../support/scratch.js';

const SOURCES = emptyFiles(`src/a.ts src/deep/b.mts src/c.cts src/view.tsx src/globals.d.ts src/legacy.js src/typed.js
  src/typed.d.ts src/skipped.ts src/skipped.js src/.hidden/d.ts src/.hidden/d.js src/data.json tool.js`);

function parse(file) {
  const fail = ({ messageText }) => expect.unreachable(messageText);
  return ts.getParsedCommandLineOfConfigFile(file, {}, { ...ts.sys, onUnRecoverableConfigFileDiagnostic: fail });
}

test.each([
  ['beside the sources', {}],
  ['beside the sources, with maps and types', { sourceMap: true, declaration: true, declarationMap: true }],
  ['beside the sources, with JSX kept', { jsx: 'preserve' }],
  ['types beside JavaScript', { allowJs: true, declaration: true, emitDeclarationOnly: true }],
  ['in a folder', { outDir: 'dist', rootDir: 'src', allowJs: true, sourceMap: true, jsx: 'preserve' }],
  ['types in a folder of their own', { declaration: true, declarationDir: 'types', rootDir: 'src' }],
  ['in a parent of the sources', { outDir: '.', rootDir: 'src', composite: true }],
  ['in the folder of the sources', { outDir: 'src' }],
  ['in one file', { outFile: 'src/all.js', module: 'amd', declaration: true, sourceMap: true }],
  ['nowhere', { noEmit: true, declaration: true }],
])('outputs %s are what the compiler writes, and inputs cover what it reads', (_name, options) => {
  const compilerOptions = { noLib: true, types: [], jsx: 'react', ...options };
  const tsconfig = JSON.stringify({ compilerOptions, include: ['src'], exclude: ['**/skipped.*'] });
  const project = scratchProject({ ...SOURCES, 'tsconfig.json': tsconfig });
  const file = join(project.folder, 'tsconfig.json');
  const compilation = new Compilation(project, file, undefined);
  const outputs = compilation.outputs();
  expect(project.listFiles(outputs)).toEqual([]);

  const { fileNames, options: parsed } = parse(file);
  const local = (paths) => paths.map((path) => relative(project.folder, path)).sort();
  expect(project.listFiles(compilation.inputs())).toEqual(expect.arrayContaining(local([file, ...fileNames])));
  const { emittedFiles = [] } = ts.createProgram(fileNames, { ...parsed, listEmittedFiles: true }).emit();
  const emitted = local(emittedFiles).filter((path) => !path.endsWith('.tsbuildinfo'));
  expect(emitted.length > 0).toBe(!options.noEmit);
  expect(project.listFiles(outputs).sort()).toEqual(emitted);
});

test.each([
  ['a file in UTF-16', './wide', {}],
  ['a list, whose later entries win', ['./wide.json', 'plain'], {}],
  ["a package's tsconfig field", '@scope/field', {}],
  ["a package's exports", 'mapped/strict', {}],
  ["the project's own imports", '#base', {}],
  ['an import under "types"', '#typed', {}],
  ['an import that names a package', '#far', {}],
  ['an import with a wildcard', '#any/own', {}],
  ["the project's own name", 'self/base', {}],
  ['an export under "types", not "import"', 'mapped/typed', {}],
  ['an export whose first file is missing', 'mapped/fallback', {}],
  ['an export for a range of compilers', 'mapped/ranged', {}],
  ['the longest pattern among the exports', 'mapped/all/deep/b', {}],
  ['an export that names code', 'mapped/code', {}],
  ['exports that are only conditions', 'sugar', {}],
  ['a file in a package', 'plain/other', {}],
  ['a base whose setting null takes back', 'plain', { outDir: null }],
])('"extends" reads as the compiler reads it: %s', (_name, base, compilerOptions) => {
  const preset = (outDir) =>
    `{ "compilerOptions": { "outDir": "${outDir}", }, /* "x": " */ "include": ["\${configDir}/a//b"] }`;
  const project = scratchProject({
    'tsconfig.json': JSON.stringify({ extends: base, compilerOptions }),
    'package.json': JSON.stringify({
      name: 'self',
      exports: { './base': './own.json' },
      imports: {
        '#base': './own.json',
        '#typed': { types: './own.json' },
        '#far': 'plain/other.json',
        '#any/*': './*.json',
      },
    }),
    'node_modules/typescript/package.json': JSON.stringify({ version: ts.version }),
    'node_modules/sugar/package.json': '{ "exports": { "types": "./a.json" } }',
    'node_modules/sugar/a.json': preset('sugar'),
    'node_modules/mapped/configs/b.json': preset('b'),
    'own.json': preset('own'),
    'wide.json': Buffer.from(`\uFEFF${preset('wide')}`, 'utf16le'),
    'node_modules/plain/tsconfig.json': preset('plain'),
    'node_modules/plain/other.json': preset('${configDir}/other'),
    'node_modules/@scope/field/package.json': '{ "tsconfig": "base.json" }',
    'node_modules/@scope/field/base.json': preset('field'),
    'node_modules/mapped/package.json': JSON.stringify({
      exports: {
        './strict': './configs/a.json',
        './typed': { import: './configs/a.json', types: './configs/b.json', default: './configs/a.json' },
        './fallback': { types: './gone.json', node: ['./gone.json', './configs/b.json'] },
        './ranged': {
          'types@<5.5': './configs/a.json',
          'types@>=5.5 <99': './configs/b.json',
          types: './configs/a.json',
        },
        './all/*': './configs/a.json',
        './all/deep/*': './configs/*.json',
        './code': './configs/b.js',
      },
    }),
    'node_modules/mapped/configs/a.json': preset('..\\\\mapped'),
  });
  const file = join(project.folder, 'tsconfig.json');
  const { options } = parse(file);
  const config = readTsconfig(file);
  expect(config.options.outDir).toBe(options.outDir);
  expect(config.chain.sort()).toEqual([file, ...options.configFile.extendedSourceFiles].sort());
  expect(config.include).toEqual([join(project.folder, 'a/b')]);
});

test('paths in a linked package start from its real folder, and a jsconfig allows JavaScript whatever it extends', () => {
  const project = scratchProject({
    'jsconfig.json': '{ "extends": "preset" }',
    'tools/preset/tsconfig.json': '{ "extends": "../base", "include": ["../../src"] }',
    'tools/base.json': '{ "compilerOptions": { "allowJs": false } }',
    'src/a.js': '',
  });
  mkdirSync(join(project.folder, 'node_modules'));
  symlinkSync('../tools/preset', join(project.folder, 'node_modules/preset'));
  const file = join(project.folder, 'jsconfig.json');
  expect(parse(file).fileNames).toEqual([join(project.folder, 'src/a.js')]);
  expect(project.listFiles(new Compilation(project, file, undefined).inputs())).toContain('src/a.js');
});

test('a linked package keeps the path that is the same on every machine', () => {
  const store = scratchProject({ 'tsconfig.json': '{}' });
  const project = scratchProject({ 'tsconfig.json': '{ "extends": "preset", "files": [] }' });
  mkdirSync(join(project.folder, 'node_modules'));
  symlinkSync(store.folder, join(project.folder, 'node_modules/preset'));
  const inputs = new Compilation(project, join(project.folder, 'tsconfig.json'), undefined).inputs();
  expect(project.listFiles(inputs)).toEqual(['node_modules/preset/tsconfig.json', 'tsconfig.json']);
});

test.each([
  ['{ "extends": "./tsconfig.json" }', 'leads back to it'],
  ['{ "extends": "absent" }', 'extends "absent", which was not found'],
  ['{ "extends": "#absent" }', 'extends "#absent", which was not found'],
  ['[]', 'must contain an object'],
])('%s is refused', (text, message) => {
  const { folder } = scratchProject({ 'tsconfig.json': text });
  expect(() => readTsconfig(join(folder, 'tsconfig.json'))).toThrow(message);
});
