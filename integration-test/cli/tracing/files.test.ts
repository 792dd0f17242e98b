import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { TOOLS } from '../support/requirements.js';
import { ESBUILD, node, Observation, ROOT, workspace } from './support.js';

const SOURCES = {
  'main.ts': 'import { a } from "./lib/a"; console.log(a);',
  'lib/a.ts': 'export const a = 1;',
  'unread.ts': '',
};

test.each([
  ['cat', 'cat main.ts lib/a.ts > out.js'],
  ['Node', node('fs.writeFileSync("out.js", fs.readFileSync("main.ts") + fs.readFileSync("lib/a.ts"))')],
  ['static esbuild', [ESBUILD, '--bundle', 'main.ts', '--outfile=out.js']],
  ['Rolldown', [join(ROOT, 'node_modules/.bin/rolldown'), 'main.ts', '--file', 'out.js']],
  [
    'TypeScript 7',
    [process.execPath, join(TOOLS, 'typescript7/bin/tsc'), 'main.ts', '--lib', 'es5,dom', '--noCheck'],
    'main.js',
  ],
])('the tracer sees what %s reads and writes', async (_tool, command, output = 'out.js') => {
  const { observe, local, leftovers } = workspace(SOURCES);
  const { result, trace } = await observe(command);
  expect(result).toMatchObject({ code: 0 });
  expect(trace.incomplete).toBeUndefined();
  expect(local(trace.read)).toEqual(expect.arrayContaining(['main.ts', 'lib/a.ts']));
  expect(local(trace.read)).not.toContain('unread.ts');
  expect(local(trace.written)).toContain(output);
  await expect.poll(leftovers).toEqual([]);
});

test('it sees each way in which Node looks at a file, even if io_uring was asked for', async () => {
  const { observe, local } = workspace({ 'sub/inner': '', async: '', 'folder/x': '', 'opened/x': '', source: '' });
  const script = `(async () => {
    const tries = [
      () => fs.promises.readFile('async'), () => fs.promises.stat('stat'), () => fs.lstatSync('lstat'),
      () => fs.existsSync('exists'), () => fs.promises.realpath('real'), () => fs.realpathSync.native('native'),
      () => fs.readlinkSync('link'), () => fs.promises.readdir('folder'), () => fs.opendirSync('opened').readSync(),
      () => fs.promises.copyFile('source', 'copy'), () => process.chdir('sub'), () => fs.readFileSync('inner'),
    ];
    for (const attempt of tries) try { await attempt(); } catch {}
  })()`;
  const { trace } = await observe(node(script), { env: { UV_USE_IO_URING: '1' } });
  const expected = ['async', 'stat', 'lstat', 'exists', 'real', 'native', 'link', 'source', 'sub', 'sub/inner'];
  expect(local(trace.read)).toEqual(expect.arrayContaining(expected));
  expect(local(trace.listed)).toEqual(['folder', 'opened']);
});

test('what Node renames, links, copies and removes is reported, but only if it happened', async () => {
  const { observe, local } = workspace({
    a: '',
    b: '',
    gone: '',
    kept: '',
    'tree/leaf': '',
    'old/x': '',
    'main.mjs': `import { renameSync, mkdirSync, symlink, copyFileSync, constants } from 'node:fs';
      import { cp, link, mkdir, unlink } from 'node:fs/promises';
      renameSync('a', new URL('renamed', import.meta.url));
      await link('b', Buffer.from('hard'));
      await new Promise((done) => symlink('b', 'soft', done));
      await mkdir('old/new/deep', { recursive: true });
      mkdirSync('old', { recursive: true });
      await cp('tree', 'tree2', { recursive: true });
      await unlink('gone');
      try { copyFileSync('b', 'kept', constants.COPYFILE_EXCL); } catch {}`,
  });
  const { result, trace } = await observe('node main.mjs', { traceFiles: false });
  expect(result).toMatchObject({ code: 0 });
  expect(local(trace.created)).toEqual(['hard', 'old/new', 'old/new/deep', 'renamed', 'soft', 'tree2', 'tree2/leaf']);
  expect(local(trace.removed)).toEqual(['a', 'gone']);
});

test('.. after a link leads to the parent of its target', async () => {
  const { observe, local, cwd } = workspace({ 'real/inner/x': '', 'real/file': '', file: '' });
  symlinkSync('real/inner', join(cwd, 'link'));
  expect(local((await observe('cat link/../file')).trace.read)).toEqual(['link', 'real/file']);
});

test('a program counts as read, and so do the places where it was not found', async () => {
  const { observe, local, cwd } = workspace({ 'second/tool': '#!/bin/sh\n' });
  const { trace } = await observe(['tool'], { env: { PATH: `${cwd}/first:${cwd}/second:${cwd}/third` } });
  expect(local(trace.read)).toEqual(['first/tool', 'second/tool']);
});

test('commands share an observation, which covers background jobs and cleared environments', async () => {
  const { start, local } = workspace({ late: '', cleared: '', spawned: '' });
  const observation = await Observation.open({ traceFiles: true });
  const commands = [
    '(while kill -0 $$; do :; done; cat late) 2>/dev/null &',
    'env -i /bin/cat cleared',
    node('child_process.execFileSync("/bin/cat", ["spawned"], { env: {} })'),
  ];
  await Promise.all(commands.map((command) => start(command, { observation }).done));
  expect(local((await observation.finish()).read)).toEqual(expect.arrayContaining(['cleared', 'late', 'spawned']));
});

test('a name that is not UTF-8 makes the trace incomplete, and does the command no harm', async () => {
  const { result, trace } = await workspace().observe(String.raw`echo hello > "$(printf 'a\377')"; cat a*`);
  expect(result).toMatchObject({ code: 0, stdout: 'hello\n' });
  expect(trace.incomplete).toMatch(/non-utf8/);
});
