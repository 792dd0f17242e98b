import { chmodSync, existsSync, mkdirSync, readdirSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { installTestcontainers, POSTGRES, postgresExample } from './postgres-example.js';
import { canBind } from './support/processes.js';
import { requires } from './support/requirements.js';

describe('examples/postgres with -P db=local', () => {
  requires(POSTGRES, "Debian's postgresql is not installed");

  test('migrates a real database, tests the app against it, and leaves nothing', async () => {
    const project = postgresExample();
    // Under root, the server runs as another user.
    chmodSync(project.path('..'), 0o755);
    mkdirSync(project.path('../temp'));

    const first = await project.json('-P db=local', { env: { TMPDIR: project.path('../temp') } });

    expect(first.status, first.output).toBe(0);
    expect(first.order).toEqual(['db', 'migrate', 'startServer', 'intTest', 'stopServer', 'stopDb']);
    expect(project.read('.slipway/logs/migrate.log')).toContain('Applying 002-forbid-empty-notes.sql');
    expect(project.read('.slipway/logs/intTest.log')).toMatch(/pass 3\b/);
    expect(project.read('.slipway/logs/db.log')).toContain('database system is shut down');
    expect(project.survivors()).toEqual([]);
    expect(await canBind(new URL(first.tasks.db.url).port)).toBe(true);
    expect(readdirSync(project.path('../temp')).filter((name) => name.includes('postgres'))).toEqual([]);
    expect((await project.json('-P db=local')).states).toMatchObject({ db: 'skipped', intTest: 'up-to-date' });
  });
});

describe('examples/postgres in a container', () => {
  test('plans without testcontainers, and says to install it when the container has to start', async () => {
    const project = postgresExample();

    const [plan, run] = await Promise.all([project.json('--plan'), project.json()]);

    expect(plan.states).toMatchObject({ db: 'run', intTest: 'run' });
    expect(run.status).toBe(1);
    expect(run.states.db).toBe('failed');
    expect(run.stderr).toContain(
      'needs the testcontainers package. Install it: npm install --save-dev testcontainers@11',
    );
    expect(run.stderr).not.toMatch(/^\s+at /m);
  });

  describe('with no engine', () => {
    const sockets = ['/var/run/docker.sock', `/run/user/${process.getuid()}/docker.sock`];
    requires(!sockets.some(existsSync), 'this machine has a Docker socket, which testcontainers would fall back on');

    test('says what to install', async () => {
      const project = installTestcontainers(postgresExample());
      const DOCKER_HOST = `unix://${project.path('none.sock')}`;

      const { status, output } = await project.run([], {
        env: { DOCKER_HOST, HOME: project.folder, XDG_RUNTIME_DIR: project.folder },
      });

      expect(status).toBe(1);
      expect(output).toContain(`no container engine answers, not even at DOCKER_HOST (${DOCKER_HOST}). Install and`);
      expect(output).not.toMatch(/^\s+at /m);
      expect(project.survivors()).toEqual([]);
    });
  });
});
