import {
  chmodSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  rmSync,
  statSync,
  symlinkSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { expect, onTestFinished, test } from 'vitest';
import { requires } from '../../integration-test/cli/support/requirements.js';
import { moveFile } from '../../src/files/move-file.js';
import { temporaryFolder } from '../support/builds.js';

const OTHER_FILE_SYSTEM = '/dev/shm';
const device = statSync(OTHER_FILE_SYSTEM, { throwIfNoEntry: false })?.dev;
requires(device !== undefined && device !== statSync(tmpdir()).dev, `${OTHER_FILE_SYSTEM} is not a second file system`);

test('a file and a link arrive whole on another file system', () => {
  const from = temporaryFolder({ file: 'precious' });
  chmodSync(`${from}/file`, 0o750);
  symlinkSync('nowhere', `${from}/link`);
  const to = mkdtempSync(`${OTHER_FILE_SYSTEM}/slipway-unit-`);
  onTestFinished(() => rmSync(to, { recursive: true }));
  for (const name of ['file', 'link']) moveFile(`${from}/${name}`, `${to}/${name}`);
  expect(readFileSync(`${to}/file`, 'utf8')).toBe('precious');
  expect(statSync(`${to}/file`).mode & 0o777).toBe(0o750);
  expect(readlinkSync(`${to}/link`)).toBe('nowhere');
  expect(readdirSync(from)).toEqual([]);
});
