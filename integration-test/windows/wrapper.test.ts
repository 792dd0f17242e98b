import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { requiresWindows, WindowsProject } from './support/project.js';

requiresWindows();

const own = (file) => readFileSync(join(import.meta.dirname, '../..', file), 'utf8');
// The real bundler needs esbuild.exe, which does not start under Wine. This writes a command that prints its arguments.
const BUNDLER = `require('fs').writeFileSync(process.argv[2] + '/run.js', 'console.log(process.argv.slice(2)); process.exit(3)');
  process.exit();`;

test("this repository's wrapper installs, bundles and runs from cmd.exe, and so do its npm scripts", async () => {
  const { build } = JSON.parse(own('package.json')).scripts;
  const project = new WindowsProject(undefined, {
    ...Object.fromEntries(['run.cmd', 'scripts/run.mjs'].map((file) => [file, own(file)])),
    ...{ 'src/a.ts': '', 'tasks/b.ts': '', 'scripts/bundle.ts': '', '../node_modules/tsx/index.js': BUNDLER },
    'package.json': '{}',
    'package-lock.json': '{ "lockfileVersion": 3, "packages": { "": {} } }',
    '.npmrc': 'update-notifier=false',
  });
  const first = await project.spawn(['cmd', '/c', 'run', 'test', 'two words']).done;
  expect(first).toEqual({ status: 3, output: expect.stringMatching(/up to date[^]*\[ 'test', 'two words' \]/) });
  expect(await project.spawn(['cmd', '/c', ...build.split(' ')]).done).toEqual({ status: 3, output: "[ 'build' ]\n" });
});
