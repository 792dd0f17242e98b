import { service, task } from 'slipway';
import { expect, test } from 'vitest';
import { planAndRun, temporaryFolder } from '../support/builds.js';

test.each([
  ['passes', () => {}],
  ['fails', () => Promise.reject(new Error('as planned'))],
])('a finalizer gets a service that it needs through a group, when its task %s', async (_name, action) => {
  const db = service({ port: false, start: () => ({ stop() {} }) });
  const backends = task({ dependsOn: [db] });
  const tidy = task({ dependsOn: [backends], action() {} });
  const tasks = { db, backends, tidy, a: task({ action, finalizedBy: [tidy] }) };
  expect((await planAndRun(tasks, temporaryFolder(), ['a'])).outcomes).toMatchObject({
    db: 'success',
    tidy: 'success',
  });
});
