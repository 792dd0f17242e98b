import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { requiresWindows, UNDER_WINE, windowsPath, WindowsProject } from './support/project.js';

requiresWindows();

const COPY = `fs.appendFileSync('runs.log', 'x');
  fs.mkdirSync('dist/deep', { recursive: true });
  fs.writeFileSync('dist/deep/out.txt', fs.readFileSync('src/in.txt') + (process.env.Flavour ?? ''));`;
const FILES = { 'copy.cjs': `const fs = require('fs'); ${COPY}`, 'src/in.txt': 'one' };

test('a task is skipped, restored and run again, however its paths are spelled', async () => {
  const elsewhere = mkdtempSync(join(tmpdir(), 'slipway-elsewhere-'));
  onTestFinished(() => rmSync(elsewhere, { recursive: true }));
  writeFileSync(join(elsewhere, 'data.txt'), 'one');
  // Wine shows Linux's own files as the drive Z.
  const outside = UNDER_WINE ? `Z:${elsewhere}` : elsewhere;
  const project = new WindowsProject(
    `export const copy = task({
      command: 'node copy.cjs',
      inputs: ['src\\\\*.txt', ${JSON.stringify(outside)}],
      outputs: ['.\\\\dist'],
      env: { WHERE: process.cwd() },
    });`,
    FILES,
  );
  expect(await project.passes('copy')).not.toContain('warning');
  expect(await project.passes(['copy', '-C', windowsPath(project.folder).toLowerCase()])).toContain('1 up to date');

  rmSync(project.path('dist'), { recursive: true });
  expect(await project.passes('copy')).toContain('from cache');
  expect([project.read('dist/deep/out.txt'), project.read('runs.log')]).toEqual(['one', 'x']);

  project.write('src/in.txt', 'two');
  expect(await project.passes('copy --verbose')).toContain('src/in.txt changed');
  writeFileSync(join(elsewhere, 'data.txt'), 'two');
  expect(await project.passes('copy --verbose')).toContain('data.txt changed');
  expect([project.read('dist/deep/out.txt'), project.read('runs.log')]).toEqual(['two', 'xxx']);
});

test("a task's record is replaced once another program has closed it", async () => {
  // The holder closes the record when it sees the file that is waiting to replace it.
  const hold = `const file = '.slipway/tasks/copy.jsonl', record = fs.openSync(file, 'a');
    fs.writeFileSync('holder.json', '{}');
    setInterval(() => {
      const isWaiting = fs.readdirSync('.slipway/tasks').some((name) => name.endsWith('.tmp'));
      if (!isWaiting && fs.statSync(file).size === 0) return;
      fs.closeSync(record);
      fs.writeFileSync('seen', isWaiting ? 'waiting' : 'replaced while open');
      process.exit();
    }, 1);`;
  const project = new WindowsProject(
    "export const copy = task({ command: 'node copy.cjs && node wait.cjs', inputs: ['src'], outputs: ['dist'], cache: false });",
    { ...FILES, 'wait.cjs': "setInterval(() => require('fs').existsSync('holder.json') && process.exit(), 10);" },
  );
  const run = project.start('copy');
  await expect.poll(() => project.read('runs.log'), { timeout: 90_000 }).toBe('x');
  project.write('.slipway/tasks/other');
  await project.node(['-e', hold]);
  expect(project.read('seen')).toBe('waiting');
  expect((await run.done).output).not.toContain('warning');
  expect(await project.passes('copy')).toContain('1 up to date');
});

test('an observed task falls back to every file of its package, and follows a variable in any case', async () => {
  const project = new WindowsProject(
    "export const copy = task({ command: 'node copy.cjs', observe: true, outputs: ['dist'], inputs: ['!runs.log'] });",
    { ...FILES, 'package.json': '{}' },
  );
  expect(await project.passes('copy --verbose', { flavour: 'A' })).toContain('files cannot be traced on Windows');
  expect(await project.passes('copy', { flavour: 'A' })).toContain('1 up to date');
  await project.passes('copy', { flavour: 'B' });
  expect(project.read('dist/deep/out.txt')).toBe('oneB');
  project.write('src/in.txt', 'two');
  await project.passes('copy', { flavour: 'B' });
  expect(project.read('dist/deep/out.txt')).toBe('twoB');
});
