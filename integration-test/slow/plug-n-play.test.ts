import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PackageManager, tarball, tarballOf } from '../cli/support/package-managers.js';
import { COMMAND, Project } from '../cli/support/project.js';
import { TOOLS } from '../cli/support/requirements.js';

const CONFIG = `
  import { script, tsc, vitest } from 'slipway/tasks';
  import word from 'esm-only';
  export const compile = tsc();
  export const line = task({ command: \`greet \${word}\`, env: { NODE_OPTIONS: '--no-deprecation' } });
  export const array = task({ command: ['greet', require('greeter').word] });
  export const inner = script('both', { cwd: 'lib' });
  export const build = task({ dependsOn: [compile, line, array, inner] });
  export const unit = vitest();
  export const repair = task({ command: 'yarn install' });`;

test("under Plug'n'Play, configs, tsc(), scripts and commands find packages with and without Yarn's loader", async () => {
  const project = new Project(
    CONFIG,
    {
      'tsconfig.json': '{ "extends": "preset/strict", "include": ["src"] }',
      'src/main.ts': 'import { size } from "lib"; export const twice: number = size * 2;',
      'lib/index.d.ts': 'export const size: number;',
    },
    'my project',
  );
  const yarn = new PackageManager(project, 'yarn4-pnp');
  const pack = (name, fields, files) => tarball(project, { name, version: '1.0.0', ...fields }, files);
  const compilerOptions = { outDir: '${configDir}/dist', types: [], lib: ['es5'], skipLibCheck: true };
  const dependencies = {
    typescript: tarballOf(project, join(TOOLS, 'typescript5')),
    lib: yarn.sibling,
    'esm-only': pack('esm-only', { type: 'module', exports: './a.js' }, { 'a.js': 'export default "imported";' }),
    preset: pack('preset', { exports: { './strict': './a.json' } }, { 'a.json': JSON.stringify({ compilerOptions }) }),
    greeter: pack(
      'greeter',
      { bin: { greet: 'cli.js' } },
      { 'cli.js': 'console.log("hello", process.argv[2]);', 'index.js': 'exports.word = "required";' },
    ),
  };
  project.write('package.json', JSON.stringify({ private: true, workspaces: ['lib'], dependencies }));
  const lib = {
    name: 'lib',
    scripts: { both: 'own && greet workspace' },
    dependencies: { own: pack('own', { bin: 'cli.js' }, { 'cli.js': 'console.log("own program");' }) },
    // With a peer dependency, Yarn gives the workspace a virtual path.
    peerDependencies: { 'esm-only': '*' },
  };
  project.write('lib/package.json', JSON.stringify(lib));
  await yarn.install();

  const direct = await project.run('build');
  expect(direct.status, direct.output).toBe(0);
  const throughYarn = await yarn.run(['node', COMMAND, 'build']);
  for (const text of ['hello imported', 'hello required', 'own program', 'hello workspace']) {
    expect(direct.stdout).toContain(text);
    expect(throughYarn).toContain(text);
  }
  expect(throughYarn).toContain('[compile] UP-TO-DATE');
  expect(project.read('dist/main.js')).toContain('twice');
  expect((await project.json('compile')).states).toEqual({ compile: 'up-to-date' });
  project.write('lib/index.d.ts', 'export const size: string;');
  expect((await project.json('compile --plan')).tasks.compile.reason).toContain('lib/index.d.ts changed');
  expect((await project.run('unit')).output).toContain('Add it with: yarn add -D vitest');

  project.configure(CONFIG.replace("import word from 'esm-only'", "const word = ''").replace(/require\(.*word/, "''"));
  project.write('tsconfig.json', '{}');
  project.write('.pnp.cjs', '<<<<<<< a merge conflict');
  expect((await project.run('compile')).output).toContain('.pnp.cjs cannot be loaded');
  const repaired = await project.run('repair');
  expect(repaired.status, repaired.output).toBe(0);
});

test.each([
  [{ 'pnpm-lock.yaml': '' }, 'pnpm add -D'],
  [{ 'bun.lock': '' }, 'bun add -D'],
  [{ 'package.json': '{ "packageManager": "yarn@4.0.0" }', 'package-lock.json': '{}' }, 'yarn add -D'],
  [{ '.pnp.cjs': 'throw new Error("left over");', 'package-lock.json': '{}' }, 'npm install --save-dev'],
])('with %j, the advice is %s', async (files, advice) => {
  const config = "import { tsc } from 'slipway/tasks'; export const compile = tsc();";
  const project = new Project(config, { 'tsconfig.json': '{}', ...files });
  expect((await project.run('compile')).output).toContain(`Add it with: ${advice} typescript`);
});
