import { service, task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, temporaryFolder } from '../support/builds.js';

test('a task that uses the address of a skipped service is told of the condition', async () => {
  const db = service({ command: 'never', onlyIf: false });
  const { failures } = await planAndRun({ db, a: task({ env: { URL: db.url }, action() {} }) }, temporaryFolder(), [
    'a',
  ]);
  expect(failures.a).toMatch('the address of db, whose onlyIf is false');
});
