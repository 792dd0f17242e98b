import { defineBuild, service } from 'slipway';
import { postgres, script, tsc, vitest } from 'slipway/tasks';

export const compile = tsc();

export const db = postgres();
export const migrate = script('migrate', { env: { DATABASE_URL: db.url }, observe: true });

export const startServer = service({
  command: 'node dist/server.js',
  dependsOn: [compile, migrate],
  env: { DATABASE_URL: db.url },
  observe: true,
});

export const intTest = vitest({ dir: 'test', env: { APP_URL: startServer.url }, isolate: true });

export default defineBuild({ defaultTasks: [intTest] });
