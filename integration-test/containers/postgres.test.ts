import { expect, test } from 'vitest';
import { installTestcontainers, POSTGRES, postgresExample } from '../cli/support/postgres-example.js';
import { expectSeparateClones, startOriginal } from '../cli/support/clones.js';
import { requires } from '../cli/support/requirements.js';
import { requiresEngine } from './support/engine.js';
import { postgresImage } from './support/images.js';

requires(POSTGRES, "Debian's postgresql, of which the image is made, is not installed");
const engine = requiresEngine(async (name) => POSTGRES && postgresImage(name));

test('examples/postgres runs against a PostgreSQL in a container that restarts while it is set up', async () => {
  const project = installTestcontainers(postgresExample());
  const options = `{ image: '${engine.image}', database: 'notes', user: 'app', password: 'a@b/c' }`;
  project.write('build.config.ts', project.read('build.config.ts').replace('postgres()', `postgres(${options})`));

  const first = await project.json();

  expect(first.status, first.output).toBe(0);
  expect(project.read('.slipway/logs/intTest.log')).toMatch(/pass 3\b/);
  const log = project.read('.slipway/logs/db.log');
  expect(log).toContain(`Using PostgreSQL in a container of the image ${engine.image}`);
  expect(log.match(/ready to accept connections/g)).toHaveLength(2);
  await engine.expectNothingLeft(project);
  expect((await project.json()).states).toMatchObject({ db: 'skipped', intTest: 'up-to-date' });
});

test('a database in a container is cloned', async () => {
  await expectSeparateClones(await startOriginal(engine.project(''), { image: engine.image, database: 'app' }));
});

test("another container gets the database's inside address, and SIGKILL leaves neither", async () => {
  const project = engine.project(`
    import { postgres } from 'slipway/tasks';
    export const db = postgres({ image, database: 'app' });
    export const client = container({
      image, env: { PEER: db.url }, command: 'echo "$PEER"; sleep 600', stopTimeout: 0,
      ready: { command: ['pg_isready', '--dbname', db.url] }, configure: (builder) => builder.withEntrypoint(['env']),
    });
    export const use = task({ dependsOn: [client], command: 'sh fixtures/wait.sh never' });`);
  const running = project.start('use');
  await running.waitFor(/waiting for never/);
  await running.waitFor(/\[client\] postgres:\/\/postgres:postgres@[\d.]+:5432\/app\n/);

  running.signalGroup('SIGKILL');

  await expect.poll(() => project.survivors()).toEqual([]);
  await engine.expectNothingLeft(project);
});
