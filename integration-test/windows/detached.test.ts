import { expect, test } from 'vitest';
import { isOpen, requiresWindows, WindowsProject } from './support/project.js';

requiresWindows();

// Wine delivers Ctrl-C only among processes that come from one Windows program, so this script makes all the runs.
const RUNS = `const fs = require('fs');
  const run = (...args) => require('child_process').execFileSync(process.execPath, [process.argv[2], ...args]);
  const note = (name, text) => fs.writeFileSync(name + '.txt', text);
  run('app', '--detach');
  note('test', run('intTest'));
  note('log', fs.readFileSync('.slipway/logs/app.log'));
  note('stop', run('--stop'));

  for (const name of ['server', 'daemon']) fs.renameSync(name + '.json', 'first-' + name + '.json');
  run('app', '--detach');
  fs.rmSync('.slipway/services', { recursive: true });
  note('lost', run('--stop'));`;

test('a detached shell line keeps its input and its log, is reused, and stops cleanly with or without its record', async () => {
  const project = new WindowsProject(
    `export const app = service({ command: 'node daemon.cjs && node server.cjs server --needs-input', inputs: [] });
    export const intTest = task({ command: 'node get.cjs', env: { APP_URL: app.url } });`,
    { 'runs.cjs': RUNS },
  );
  expect(await project.node(['runs.cjs', project.command])).toEqual({ status: 0, output: '' });
  expect(project.read('test.txt')).toContain('got server');
  expect(project.read('log.txt')).toBe('listening\nasked for /hello\n');
  expect(project.read('stop.txt')).toBe('Stopped app.\n');
  expect(project.read('lost.txt')).toContain('whose record was lost');
  expect(project.read('events.log')).toBe('server stopped\n'.repeat(2));
  for (const name of ['first-server', 'first-daemon', 'server', 'daemon'])
    expect(await isOpen((await project.server(name)).port)).toBe(false);
});
