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

test.each([
  ['returns', '\r1%\r50%\rdone\nnext\r\n', 'done\nnext\r\n'],
  ['returns after each frame', '1%\r100%\r\n', '100%\n'],
  ['erased lines', 'a long frame\x1B[2K\x1B[1G\x1B[32mok\x1B[0m\n', '\x1B[32mok\x1B[0m\n'],
  ['backspaces', 'wait |\b/\b-\x1B[1Ddone\n', 'wait done\n'],
  ['a spinner that erases itself', 'a\n|\r/\r\x1B[K', 'a\n'],
  ['a last frame that never ends', '1%\r2%', '2%\n'],
  ['erasing that removes nothing', 'a\x1B[Kb\n', 'ab\n'],
  // Nothing tells that the first frame is one.
  ['moves up', 'a1\nb1\n\x1B[2Aa2\nb2\n\x1B[2K\x1B[1A\x1B[2K\x1B[1A\x1B[Ga3\nb3\nend\n', 'a1\nb1\na3\nb3\nend\n'],
])('with %s, the last state is kept, and the observer sees it all', (_how, printed, kept) => {
  for (const pieces of [[printed], [...printed]]) {
    const { log, heard } = openLog();
    let observed = '';
    log.observer = (lines) => (observed += lines);
    for (const piece of pieces) log.write(piece);
    log.close();
    expect([heard.join(''), observed]).toEqual([kept, printed.replace(/\n?$/, '\n')]);
  }
});

test('a spinner is shown only once it is stuck, and the observer does not wait for that', () => {
  vi.useFakeTimers();
  const { log, heard } = openLog();
  let observed = '';
  log.observer = (lines) => (observed += lines);
  for (let second = 0; second < 20; second++) {
    log.write(`\rstep ${second}`);
    vi.advanceTimersByTime(1000);
  }
  expect([heard, observed]).toEqual([[], expect.stringContaining('step 19\n')]);
  vi.advanceTimersByTime(5000);
  expect(heard).toEqual(['step 19\n']);
});
