import { spawn } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { runAttempt } from '../../src/commands/run-attempt.js';
import { createScope } from '../../src/commands/scope.js';
import { StateFolder } from '../../src/files/state-folder.js';
import { TaskLog } from '../../src/logs/task-log.js';
import { stillAlive } from '../../src/processes/system.js';
import { temporaryFolder } from '../support/builds.js';

const SLOW_WRITER = 'sleep 0.4; echo css > out';

function attempt(options, { hasOutputs = true, cancel = new AbortController().signal } = {}) {
  const root = temporaryFolder();
  const log = new TaskLog(new StateFolder(root), 'a', () => undefined);
  const spec = { name: 'a', root, options, args: [], shell: process.env, declaredEnv: {}, log };
  const has = (name) => existsSync(join(root, name));
  const job = () => stillAlive([{ pid: Number(readFileSync(join(root, 'pid'), 'utf8')), startTime: 0 }]);
  onTestFinished(() => has('pid') && job().forEach(({ pid }) => process.kill(pid, 'SIGKILL')));
  const scope = createScope(spec, (value) => value);
  return { has, job, leftovers: runAttempt(scope, {}, cancel, new AbortController().signal, hasOutputs) };
}

test.each([
  ['a job of its shell', { command: `(${SLOW_WRITER}) & true` }],
  ['a job with no environment and no pipe', { command: `env -i /bin/sh -c '${SLOW_WRITER}' >/dev/null 2>&1 &` }],
  ['a job in a group of its own', { command: ['bash', '-c', `set -m; (${SLOW_WRITER}) >/dev/null 2>&1 &`] }],
  ['a job of an interactive command', { command: `(${SLOW_WRITER}) &`, interactive: true }],
  ['a job of ctx.exec', { action: (ctx) => ctx.exec(`(${SLOW_WRITER}) &`) }],
  ['a child that its action did not wait for', { action: ({ cwd }) => void spawn('sh', ['-c', SLOW_WRITER], { cwd }) }],
])('a task with outputs waits for %s', async (_name, options) => {
  const { has, leftovers } = attempt(options);
  expect(await leftovers).toBe('nothing');
  expect(has('out')).toBe(true);
});

test.each([
  ['a job that outlasts the timeout', 'background', { command: 'sleep 60 & echo $! > pid', timeout: 1000 }, true],
  ['a daemon', 'daemon', { command: 'setsid sleep 60 >/dev/null 2>&1 & echo $! > pid' }, true],
  ['the job of a task without outputs', 'nothing', { command: 'sleep 60 & echo $! > pid' }, false],
])('%s is left running, and the result is "%s"', async (_name, expected, options, hasOutputs) => {
  const { job, leftovers } = attempt(options, { hasOutputs });
  expect(await leftovers).toBe(expected);
  expect(job()).toHaveLength(1);
});

test("a library's helper process is not waited for", async () => {
  const { context } = await import('esbuild');
  const action = async () => {
    const build = await context({ stdin: { contents: '1' }, write: false });
    onTestFinished(() => build.dispose());
  };
  expect(await attempt({ action }).leftovers).toBe('nothing');
});

test('cancelling the wait stops the job', async () => {
  const controller = new AbortController();
  const command = '(sleep 0.4; touch waiting; sleep 60) & echo $! > pid';
  const { has, job, leftovers } = attempt({ command }, { cancel: controller.signal });
  await expect.poll(() => has('waiting'), { timeout: 5000 }).toBe(true);
  controller.abort(new Error('cancelled'));
  await expect(leftovers).rejects.toThrow('cancelled');
  expect(job()).toEqual([]);
});
