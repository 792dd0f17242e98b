// Each service is hard to stop in a way of its own.
import { service, task } from 'slipway';

export const db = service({
  description: 'Leaves its parent and its session, and has a stop command',
  command: 'rm -f db.pid; setsid node server.js >/dev/null 2>&1 & echo $! >db.pid',
  stopCommand: 'kill $(cat db.pid)',
  stopTimeout: 1000,
});
export const deaf = service({
  description: 'Ignores the stop signal',
  command: ['node', 'server.js', '--deaf'],
  stopTimeout: 150,
});
export const app = service({
  description: 'Runs under two shells, beside an orphan with no environment, and is slow to stop',
  command: `sh -c '(env -i setsid sleep 600 &); node server.js --slow; true'; true`,
  env: { DB_URL: db.url },
  ready: { http: '/' },
  stopTimeout: 1000,
});
export const report = task({ command: 'sleep 0.05' });
export const test = task({
  command: ['node', 'test.js', app.url, db.url, deaf.url],
  finalizedBy: [report],
});

export const copied = service({
  description: 'Has a copy for each test file, under a shell and beside an orphan',
  command: '(setsid sleep 600 &); node server.js --slow; true',
  stopTimeout: 1000,
});
export const isolated = task({
  isolate: true,
  dependsOn: [copied],
  testFiles: () => ['build.config.ts', 'package.json', 'server.js'],
  action: (ctx) => ctx.exec(['node', 'test.js', copied.url]),
});
