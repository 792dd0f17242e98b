import { statSync } from 'node:fs';
import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const LIMIT = 20_000_000;
const FLOOD = `echo first; yes ${'x'.repeat(999)} | head -n 45000; echo last`;
const CUT = /^first\n[x\n]+\[Slipway left out \d+ bytes here.*\n[x\n]+last\n$/;

test('the log of a task keeps its start and its end', async () => {
  const project = new Project(`export const a = task({ command: '${FLOOD}' });`);
  expect((await project.run('a --quiet')).status).toBe(0);
  expect(statSync(project.path('.slipway/logs/a.log')).size).toBeLessThanOrEqual(LIMIT);
  expect(CUT.test(project.read('.slipway/logs/a.log'))).toBe(true);
});

test('the log of a detached service is cut after the run has ended', async () => {
  const flood = FLOOD.replace(';', '; sh fixtures/wait.sh go >/dev/null;').replace('echo last', 'touch done');
  const project = new Project(`export const a = service({
    command: '${flood}; sh fixtures/wait.sh end >/dev/null; echo last; sleep 600', port: false, ready: { log: /first/ },
  });`);
  await project.run('a --detach');
  project.write('go');
  await expect
    .poll(() => project.has('done') && statSync(project.path('.slipway/logs/a.log')).size <= LIMIT)
    .toBe(true);
  project.write('end');
  await expect.poll(() => CUT.test(project.read('.slipway/logs/a.log'))).toBe(true);
});

test('--logs masks the secrets in the log of a detached service, and explains a missing log', async () => {
  const project = new Project(`export const a = service({
    command: 'echo "up $API_TOKEN"; sleep 600', env: { API_TOKEN: 'hunter2-horse' }, port: false, ready: { log: /up/ },
  });`);
  expect((await project.run('--logs a')).stderr).toContain('a has no log');
  await project.run('a --detach');
  expect((await project.run('--logs a')).stdout).toBe('up ***\n');
  expect(await project.run('--logs zzz')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('no task "zzz"'),
  });
});

test('the log of a detached service that never pauses is within the limit once it has stopped', async () => {
  const project = new Project("export const a = service({ command: 'sh fixtures/wait.sh go; yes', port: false });");
  await project.run('a --detach');
  project.write('go');
  const size = () => statSync(project.path('.slipway/logs/a.log')).size;
  await expect.poll(size).toBeGreaterThan(LIMIT / 4);
  await project.run('--stop');
  expect(size()).toBeLessThanOrEqual(LIMIT + 100_000);
});
