import { once } from 'node:events';
import { appendFileSync, existsSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { service, task } from 'slipway';
import { expect, onTestFinished, test } from 'vitest';
import { planAndRun, put, temporaryFolder } from '../support/builds.js';

const DETACH = { detach: true };
const note = (root, event) => appendFileSync(join(root, 'events.log'), `${event}\n`);

/** What has happened since the last call. */
function takeEvents(root) {
  const file = join(root, 'events.log');
  const events = existsSync(file) ? readFileSync(file, 'utf8').split('\n').slice(0, -1) : [];
  rmSync(file, { force: true });
  return events;
}

/** A service that can be detached and has no process, like a container. */
function noting(root, name, options = {}) {
  return service({
    port: false,
    inputs: [],
    start() {
      note(root, `${name} started`);
      return { stop: () => note(root, `${name} stopped`) };
    },
    stopCommand: `echo ${name} stopped >> events.log`,
    ...options,
  });
}

test('a detached service restarts when a service that it uses has died and started again', async () => {
  const root = temporaryFolder();
  const db = noting(root, 'db');
  const tasks = { db, app: noting(root, 'app', { dependsOn: [db] }) };
  await planAndRun(tasks, root, ['app'], DETACH);
  await planAndRun(tasks, root, ['app'], DETACH);
  expect(takeEvents(root)).toEqual(['db started', 'app started']);
  // This is what a run leaves once it has found a service dead. No key changes.
  rmSync(join(root, '.slipway/services/db.json'));
  await planAndRun(tasks, root, ['app'], DETACH);
  expect(takeEvents(root)).toEqual(['db started', 'app stopped', 'app started']);
});

test('a stale detached service stops after the services that use it', async () => {
  const root = temporaryFolder({ schema: 'one' });
  const db = noting(root, 'db', { inputs: ['schema'] });
  const tasks = { db, app: noting(root, 'app', { dependsOn: [db] }) };
  await planAndRun(tasks, root, ['app'], DETACH);
  takeEvents(root);
  put(root, 'schema', 'two');
  await planAndRun(tasks, root, ['db'], DETACH);
  expect(takeEvents(root)).toEqual(['app stopped', 'db stopped', 'db started']);
});

test('a detached service that is no longer ready is restarted', async () => {
  const root = temporaryFolder();
  const start = () => {
    note(root, 'db started');
    put(root, 'healthy', '');
    return { stop() {} };
  };
  const db = noting(root, 'db', { start, ready: { command: 'test -e healthy' } });
  await planAndRun({ db }, root, ['db'], DETACH);
  rmSync(join(root, 'healthy'));
  await planAndRun({ db }, root, ['db'], DETACH);
  expect(takeEvents(root)).toEqual(['db started', 'db stopped', 'db started']);
});

test('the stop command of a detached service runs even after the service has died', async () => {
  const root = temporaryFolder();
  const server = createServer();
  onTestFinished(() => void server.close());
  const start = async () => {
    note(root, 'db started');
    await once(server.listen(0, '127.0.0.1'), 'listening');
    return { port: server.address().port, stop() {} };
  };
  const db = noting(root, 'db', { start, port: undefined });
  await planAndRun({ db }, root, ['db'], DETACH);
  await once(server.close(), 'close');
  await planAndRun({ db }, root, ['db'], DETACH);
  expect(takeEvents(root)).toEqual(['db started', 'db stopped', 'db started']);
});

test('a service whose record cannot be written is stopped, because no later run could find it', async () => {
  const root = temporaryFolder({ '.slipway/services/db.json/in-the-way': '' });
  expect((await planAndRun({ db: noting(root, 'db') }, root, ['db'], DETACH)).outcomes.db).toBe('failed');
  expect(takeEvents(root)).toEqual(['db started', 'db stopped']);
});

test('a set-up task that is up to date runs once against a detached service that it has not seen', async () => {
  const root = temporaryFolder();
  const db = noting(root, 'db');
  const migrate = task({ dependsOn: [db], inputs: [], outputs: [], action: () => note(root, 'migrated') });
  const tasks = { db, migrate, a: task({ dependsOn: [db, migrate], action: () => note(root, 'tested') }) };
  await planAndRun(tasks, root, ['migrate']);
  takeEvents(root);
  await planAndRun(tasks, root, ['db'], DETACH);
  await planAndRun(tasks, root, ['a']);
  await planAndRun(tasks, root, ['a']);
  expect(takeEvents(root)).toEqual(['db started', 'migrated', 'tested', 'tested']);
});
