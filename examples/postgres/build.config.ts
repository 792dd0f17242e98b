import { defineBuild, service, task } from 'slipway';
import { postgres } from 'slipway/tasks';

export const db = postgres();

export const migrate = task({
  description: 'Brings the schema up to date',
  command: 'node scripts/migrate.js',
  env: { DATABASE_URL: db.url },
  observe: true,
});

export const startServer = service({
  description: 'Starts the app on a free port',
  dependsOn: [migrate],
  command: 'node src/server.js',
  env: { DATABASE_URL: db.url },
  ready: { http: '/health' },
  observe: true,
});

export const intTest = task({
  description: 'Writes and reads rows through the running app',
  command: 'node --test test/notes.test.js',
  env: { APP_URL: startServer.url, DATABASE_URL: db.url },
  observe: true,
});

export default defineBuild({ defaultTasks: [intTest] });
