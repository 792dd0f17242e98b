import { expect, test } from 'vitest';
import { COMMAND, Project } from './support/project.js';

// If the check breaks, the count still ends the nesting.
const RUN = `echo level >> levels; [ $(wc -l < levels) -lt 8 ] && node ${COMMAND}`;
const FILES = { 'package.json': JSON.stringify({ scripts: { a: `${RUN} a` } }) };

test.each([
  ['a task that runs itself', `a = task({ command: '${RUN} a' })`, 1],
  ['two tasks that run each other', `a = task({ command: '${RUN} b' }), b = task({ command: '${RUN} a' })`, 2],
  ['a task that runs its dependant', `a = task({ command: '${RUN} b' }), b = task({ dependsOn: [a] })`, 1],
  ['a task that runs itself through npm', "a = task({ command: 'npm run a' })", 1],
  ['a service that runs itself', `a = service({ command: '${RUN} a' })`, 1],
  ['an action that runs itself', `a = task({ action: (ctx) => ctx.exec('${RUN} a') })`, 1],
  [
    'an action that runs itself without ctx.exec',
    `a = task({ action: async () => (await import('node:child_process')).execSync('${RUN} a', { stdio: 'inherit' }) })`,
    5,
  ],
])('%s is refused', async (_name, tasks, levels) => {
  const project = new Project(`export const ${tasks};`, FILES);
  const { status, output } = await project.run('a');
  expect(output).toContain('A task cannot call itself');
  expect(status).toBe(1);
  expect(project.lines('levels')).toHaveLength(levels);
});

test.each([
  ['another task', `${RUN} b`],
  ['a task of the same name in another folder', `${RUN} -C ../other a`],
  ['itself with another property', `${RUN} a -P inner=1`],
])('a task may run %s', async (_name, command) => {
  const project = new Project(
    `export const a = task({ command: property('inner') ? 'echo reached' : '${command}' });
    export const b = task({ command: 'echo reached' });`,
    {
      '../other/build.config.ts': "import { task } from 'slipway'; export const a = task({ command: 'echo reached' });",
    },
  );
  const { status, output } = await project.run('a');
  expect(output).toContain('reached');
  expect(status).toBe(0);
});
