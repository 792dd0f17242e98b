import { mkdirSync, readdirSync, symlinkSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

test('a tool that walks the whole project is not stopped by the lock of its task', async () => {
  const project = new Project(
    "export const a = task({ inputs: [], outputs: [], command: 'node --test && find -L . -type l > ../broken' });",
    {
      'sum.test.js': "require('node:test')('adds', () => require('node:assert').equal(1 + 1, 2));",
    },
  );
  const { status, output } = await project.run('a');
  expect(output).toContain('pass 1');
  expect(status).toBe(0);
  expect(project.lines('../broken')).toEqual([]);
  expect(readdirSync(project.path('.slipway/locks'))).toEqual([]);
});

test('a stale lock that is a symlink is taken over', async () => {
  const project = new Project("export const a = task({ inputs: [], outputs: [], command: 'true' });");
  mkdirSync(project.path('.slipway/locks'), { recursive: true });
  symlinkSync('left over', project.path('.slipway/locks/a.lock'));
  expect((await project.run('a')).status).toBe(0);
  expect(readdirSync(project.path('.slipway/locks'))).toEqual([]);
});

test('a second run waits for the task and then finds it done, and a killed holder blocks nobody', async () => {
  const project = new Project(
    `export const a = task({ command: 'sh fixtures/wait.sh go; echo once >> out', inputs: [], outputs: ['out'] });`,
  );
  const killed = project.start('a');
  await killed.waitFor(/waiting for go/);
  killed.signal('SIGKILL');
  const first = project.start('a');
  await first.waitFor(/waiting for go/);
  const second = project.start('a');
  await second.waitFor(new RegExp(`waiting for another run \\(process ${first.child.pid}\\)`));
  project.write('go');
  expect((await second.done).stdout).toContain('[a] UP-TO-DATE');
  expect((await first.done).status).toBe(0);
  expect(project.lines('out')).toEqual(['once']);
});
