import { appendFileSync, closeSync, openSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { findGap, MAX_LOG_BYTES, trimLog } from '../../src/logs/log-limit.js';
import { LogReader } from '../../src/logs/log-reader.js';
import { temporaryFolder } from '../support/builds.js';

test('a reader that keeps up sees every line once, and the notice counts every byte that was cut', () => {
  const file = join(temporaryFolder({ log: '' }), 'log');
  const descriptor = openSync(file, 'r+');
  onTestFinished(() => closeSync(descriptor));
  const reader = new LogReader(descriptor, 'start');
  let written = 0;
  for (let round = 0; round < 16; round++) {
    const text = `${String(round).padEnd(999, '.')}\n`.repeat(3000);
    appendFileSync(file, text);
    written += text.length;
    expect(trimLog(descriptor)).toBeLessThanOrEqual(MAX_LOG_BYTES);
    expect(Array.from(reader.read(), String).join('') === text).toBe(true);
  }
  const { start, end, omitted } = findGap(descriptor);
  expect(readFileSync(file).length - (end - start) + omitted).toBe(written);
});
