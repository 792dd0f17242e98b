import { service, task } from 'slipway';
import { expect, onTestFinished, test } from 'vitest';
import { WatchPool } from '../../src/persistent-services/watch-pool.js';
import { createRun, temporaryFolder } from '../support/builds.js';

/** Runs of one --watch session, and services that note their starts and stops in `events`. */
function watching() {
  const root = temporaryFolder();
  const pool = new WatchPool(() => {}, new AbortController().signal);
  onTestFinished(() => pool.stopAll());
  const [events, contexts] = [[], {}];
  const noting = (name) =>
    service({
      port: false,
      inputs: [],
      start(context) {
        contexts[name] = context;
        events.push(`${name} started`);
        return { stop: () => events.push(`${name} stopped`) };
      },
    });
  const runWith = (services) => {
    const a = task({ dependsOn: Object.values(services), action() {} });
    return createRun({ ...services, a }, root, ['a']).run.execute(pool);
  };
  return { events, contexts, noting, runWith };
}

test('a service that the config no longer has is stopped before the next run', async () => {
  const { events, noting, runWith } = watching();
  await runWith({ old: noting('old') });
  await runWith({ renamed: noting('renamed') });
  expect(events).toEqual(['old started', 'old stopped', 'renamed started']);
});

test('a service that has failed between two runs is started again', async () => {
  const { events, contexts, noting, runWith } = watching();
  const db = noting('db');
  await runWith({ db });
  await runWith({ db });
  expect(events).toEqual(['db started']);
  contexts.db.fail('it crashed');
  await runWith({ db });
  expect(events).toEqual(['db started', 'db stopped', 'db started']);
});
