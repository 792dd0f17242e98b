import { createServer } from 'node:net';
import type { Project } from '../../cli/support/project.js';
import { TESTS } from './app.js';

/**
 * Runs every test file against a fresh server and a fresh database. This is the judge, so it uses nothing of Slipway's.
 * `admin` is connected to the PostgreSQL at `url`.
 */
export async function fullRun(project: Project, admin, url: string) {
  const verdicts: Record<string, boolean> = {};
  const DATABASE_URL = url.replace(/\/[^/]*$/, '/judge');
  await admin.query('drop schema public cascade; create schema public');
  for (const name of Object.keys(TESTS)) {
    await admin.query(`drop table if exists orders; ${project.read('migration.sql')}`);
    const port = await freePort();
    const server = project.spawn([process.execPath, 'src/server.js'], { env: { DATABASE_URL, PORT: port } });
    const isUp = await server.waitFor(/listening/).then(Boolean, () => false);
    const env = { URL: `http://127.0.0.1:${port}` };
    const passed = isUp && (await project.spawn([process.execPath, `it/${name}.js`], { env }).done).status === 0;
    server.signal('SIGTERM');
    verdicts[name] = !/mutant/.test((await server.done).output) && passed;
  }
  return verdicts;
}

async function freePort() {
  const server = createServer().listen(0);
  const { port } = server.address();
  await new Promise((done) => server.close(done));
  return String(port);
}
