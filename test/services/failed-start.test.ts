import { service, task } from 'slipway';
import { expect, test, vi } from 'vitest';
import { planAndRun, temporaryFolder } from '../support/builds.js';

test('a service that never becomes ready is stopped by the run itself', async () => {
  const stop = vi.fn();
  const db = service({ port: false, ready: { log: /never printed/, timeout: 50 }, start: () => ({ stop }) });
  const { failures } = await planAndRun({ db, a: task({ dependsOn: [db], action() {} }) }, temporaryFolder(), ['a']);
  expect(failures.db).toMatch('not ready');
  expect(stop).toHaveBeenCalledOnce();
});
