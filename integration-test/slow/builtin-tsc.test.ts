import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { projectFor } from '../../src/config/final-options.js';
import { Compilation } from '../../tasks/tsc/compilation.js';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { TOOLS } from '../cli/support/requirements.js';

const COMPILERS = {
  5: join(TOOLS, 'typescript5'),
  6: join(REPOSITORY, 'node_modules/typescript'),
  7: join(TOOLS, 'typescript7'),
};
const QUICK = { types: [], lib: ['es5'], skipLibCheck: true, module: 'nodenext' };
const tsconfig = (options, rest = {}) => JSON.stringify({ compilerOptions: { ...QUICK, ...options }, ...rest });

function projectWith(version, config, files) {
  const project = new Project(`import { clean, copy, tsc } from 'slipway/tasks';\n${config}`, files);
  mkdirSync(project.path('node_modules'), { recursive: true });
  if (version) symlinkSync(COMPILERS[version], project.path('node_modules/typescript'));
  return project;
}

const filesIn = (project, folder) => readdirSync(project.path(folder), { recursive: true }).sort();

describe.each([5, 6, 7])('TypeScript %i', (version) => {
  test('follows the tsconfig and the imports, and no stale build info skips the emit', async () => {
    const project = projectWith(version, 'export const compile = tsc();', {
      'package.json': '{}',
      'node_modules/preset/tsconfig.json': tsconfig({ outDir: '${configDir}/dist', rootDir: '${configDir}' }),
      'base.json': '\uFEFF{ "compilerOptions": { "incremental": true, /* kept */ "declaration": true, }, }',
      'tsconfig.json': '// The app\n{ "extends": ["preset", "./base"], "include": ["src"] }',
      'src/main.ts': 'export { word } from "../common/word.js";',
      'src/old.ts': 'export {};',
      'common/word.ts': 'export const word = "one";',
    });
    const first = await project.json('compile');
    expect(first.states, first.output).toEqual({ compile: 'success' });
    expect(first.stderr).not.toMatch(/TSFILE|lib\.es5/);
    project.write('README.md');
    expect((await project.json('compile')).states).toEqual({ compile: 'up-to-date' });

    project.write('common/word.ts', 'export const word = "two";');
    expect((await project.json('compile --plan')).tasks.compile.reason).toBe('common/word.ts changed');
    project.remove('src/old.ts');
    await project.run('compile');
    expect(project.read('dist/common/word.js')).toContain('two');
    expect(filesIn(project, 'dist/src')).toEqual(['main.d.ts', 'main.js']);
  });

  test('every file that the compiler lists is an input, whatever its patterns would mean as globs', async () => {
    const include = ['src', '[id]*', '../shared'];
    const exclude = ['**/*.{test,spec}.ts', '**/old', 'src/+(a|b)*', 'src/SKIP*'];
    const project = projectWith(version, 'export const check = tsc();', {
      'package.json': '{ "imports": { "#base": { "types": "./base.json" } } }',
      'base.json': tsconfig({ noEmit: true }, { include, exclude }),
      'tsconfig.json': '{ "extends": "#base" }',
      'src/main.ts': '',
    });
    const first = await project.json('check');
    expect(first.states, first.output).toEqual({ check: 'success' });
    const added = ['../shared/old/a.ts', '[id].ts', 'src/a.test.ts', 'src/skip.ts'];
    for (const path of added) project.write(path);
    const compiler = join(COMPILERS[version], 'bin/tsc');
    const { stdout } = await project.spawn([process.execPath, compiler, '--listFilesOnly']).done;
    for (const path of added) expect(stdout).toContain(project.path(path));
    const place = projectFor(project.folder, 'check', () => []);
    const inputs = new Compilation(place, project.path('tsconfig.json'), undefined).inputs();
    expect(place.listFiles(inputs)).toEqual(expect.arrayContaining(added));
    expect((await project.json('check')).states).toEqual({ check: 'success' });
  });
});

test('a new package.json or a file that outranks an import reruns it, and another clone restores it', async () => {
  const files = {
    'package.json': '{}',
    'tsconfig.json': tsconfig({ outDir: 'dist', rootDir: '.' }, { include: ['src'] }),
    'src/main.ts': 'export { word } from "../common/word";',
    'common/word/index.ts': 'export const word = 1;',
  };
  const [project, clone] = [1, 2].map(() => projectWith(7, 'export const compile = tsc();', files));
  const options = { env: { SLIPWAY_CACHE_DIR: project.path('../cache') } };
  await project.run('compile', options);
  expect((await clone.json('compile', options)).states).toEqual({ compile: 'from-cache' });
  expect(clone.read('dist/src/main.js')).toBe(project.read('dist/src/main.js'));

  project.write('src/package.json', '{ "type": "module" }');
  expect((await project.json('compile --plan')).tasks.compile.reason).toBe('src/package.json was added');
  clone.write('common/word.ts', 'export const word = 2;');
  expect((await clone.json('compile', options)).states).toEqual({ compile: 'success' });
  expect(filesIn(clone, 'dist/common').filter((path) => path.endsWith('.js'))).toEqual(['word.js']);
});

test('output beside the sources leaves hand-written files alone', async () => {
  const project = projectWith(7, 'export const compile = tsc(); export const wipe = clean();', {
    'tsconfig.json': tsconfig({ declaration: true }, { include: ['src'] }),
    'src/[id].ts': 'export { outside } from "../outside.js";',
    'src/gone.ts': 'export const gone = 1;',
    'src/ported.ts': 'export const ported = 1;',
    'src/i.js': 'by hand',
    'src/i.d.ts': 'export {};',
    'outside.ts': 'export const outside = 1;',
  });
  await project.run('compile');
  expect((await project.json('compile')).states).toEqual({ compile: 'up-to-date' });

  project.remove('src/gone.ts');
  project.remove('src/ported.ts');
  project.write('src/ported.js', 'now by hand');
  await project.run('compile');
  expect(filesIn(project, 'src')).toEqual(['[id].d.ts', '[id].js', '[id].ts', 'i.d.ts', 'i.js', 'ported.js']);
  expect((await project.json('compile')).states).toEqual({ compile: 'up-to-date' });

  await project.run('wipe');
  expect(filesIn(project, 'src')).toEqual(['[id].ts', 'i.d.ts', 'i.js', 'ported.js']);
  expect([project.has('outside.js'), project.has('.slipway/trash')]).toEqual([false, false]);
});

test('a list of references is built, and a project with files of its own waits for its references', async () => {
  const library = { composite: true, rootDir: 'src', outDir: 'dist' };
  const files = {
    'tsconfig.json': JSON.stringify({ files: [], references: [{ path: 'app' }] }),
    'app/tsconfig.json': tsconfig({ noEmit: true }, { references: [{ path: '../lib' }] }),
    'app/main.ts': 'import { size } from "../lib/src/size.js"; export const twice: number = size * 2;',
    'lib/tsconfig.json': tsconfig(library, { include: ['src'] }),
    'lib/src/size.ts': 'export const size = 1;',
  };
  const project = projectWith(7, "export const all = tsc(); export const app = tsc({ project: 'app' });", files);
  expect((await project.run('app')).output).toContain('A referenced project is not built');
  expect((await project.json('all app')).states).toEqual({ all: 'success', app: 'success' });
  expect((await project.json('all app')).states).toEqual({ all: 'up-to-date', app: 'up-to-date' });

  project.write('lib/src/size.ts', 'export const size = "big";');
  const broken = await project.json('all app --continue');
  expect(broken.states).toEqual({ all: 'failed', app: 'failed' });
  expect(broken.stderr).toMatch(/app\/main\.ts.*TS2362/);
  expect(broken.stderr).toContain('tsc found 1 error in the project app/tsconfig.json');
});

test('it shares its folder with a copy, and takes a tsconfig that a dependency generates', async () => {
  const project = projectWith(
    7,
    `export const sync = task({ command: 'cp template.txt base.json', inputs: ['template.txt'], outputs: ['base.json'] });
     export const compile = tsc({ dependsOn: [sync] });
     export const assets = copy({ from: 'public', to: 'dist/public' });
     export const wipe = clean();`,
    {
      'template.txt': tsconfig({ rootDir: 'src', outDir: 'dist' }, { include: ['src'] }),
      'tsconfig.json': '{ "extends": "./base.json" }',
      'src/deep/main.ts': 'export {};',
      'public/app.js': 'by hand',
    },
  );
  await project.run('assets compile');
  expect(filesIn(project, 'dist')).toEqual(['deep', 'deep/main.js', 'public', 'public/app.js']);
  expect(new Set(Object.values((await project.json('assets compile')).states))).toEqual(new Set(['up-to-date']));
  await project.run('wipe');
  expect([project.has('dist'), project.has('.slipway/trash')]).toEqual([false, false]);
});

test('being up to date starts no compiler, and output outside the project is never up to date', async () => {
  const config = "export const check = tsc(); export const away = tsc({ project: 'away.json' });";
  const project = projectWith(undefined, config, {
    'tsconfig.json': tsconfig({ noEmit: true }, { files: ['a.ts'] }),
    'away.json': tsconfig({ outDir: '../away' }, { files: ['a.ts'] }),
    'a.ts': 'export {};',
    'node_modules/typescript/package.json': '{ "version": "7.0.0", "main": "tsc.js", "bin": { "tsc": "tsc.js" } }',
    'node_modules/typescript/tsc.js': `require('fs').appendFileSync('loads', 'x\\n');
      import(${JSON.stringify(join(COMPILERS[7], 'lib/tsc.js'))});`,
  });
  await project.run('check away');
  expect((await project.json('check away')).states).toEqual({ check: 'up-to-date', away: 'success' });
  expect(project.lines('loads')).toHaveLength(3);
});

test('a broken set-up fails that task alone, and says what to fix', async () => {
  const project = projectWith(
    undefined,
    `export const tsc1 = tsc(), tsc2 = tsc({ project: 'bad.json' }), tsc3 = tsc({ project: 'none.json' });
     export const other = task({ command: 'true' });`,
    { 'tsconfig.json': '{}', 'bad.json': '{\n  "include": []\n  "files": []\n}' },
  );
  const { states, stderr } = await project.json('--continue tsc1 tsc2 tsc3 other');
  expect(states).toEqual({ tsc1: 'failed', tsc2: 'failed', tsc3: 'failed', other: 'success' });
  expect(stderr).toContain('npm install --save-dev typescript');
  expect(stderr).toContain('bad.json:3 is not valid JSON');
  expect(stderr).toContain('none.json does not exist');
});
