import { tmpdir } from 'node:os';
import { afterEach, expect, test, vi } from 'vitest';
import { secrets } from '../../src/logs/secrets.js';
import { TaskLog } from '../../src/logs/task-log.js';
import { StateFolder } from '../../src/files/state-folder.js';

secrets.learn({ API_TOKEN: 'hush-12345' });
afterEach(() => vi.useRealTimers());

function openLog() {
  const heard: string[] = [];
  const log = new TaskLog(new StateFolder(tmpdir()), 'task', (lines) => void heard.push(lines));
  log.leaveFileAlone();
  return { log, heard };
}

test('a row of dots is shown while it grows, and a prompt without the half secret at its end', () => {
  vi.useFakeTimers();
  const { log, heard } = openLog();
  for (let second = 0; second < 5; second++) {
    log.write('.');
    vi.advanceTimersByTime(1000);
  }
  log.write('token: hush-1');
  vi.advanceTimersByTime(5000);
  log.write('2345\n');
  expect(heard).toEqual(['.....\n', 'token: \n', '***\n']);
});

test('an endless line is broken, but not inside a secret', () => {
  const { log, heard } = openLog();
  log.write(`${'x'.repeat(2 ** 20)}hush-1`);
  log.write('2345\n');
  expect(heard.map((lines) => lines.slice(-4))).toEqual(['xxx\n', '***\n']);
});

test('code that outlives its task no longer prints to its log', async () => {
  const { log } = openLog();
  await log.capture(async () => {
    await Promise.resolve();
    expect(TaskLog.current).toBe(log);
    log.close();
    expect(TaskLog.current).toBeUndefined();
  });
});
