import { expect, test } from 'vitest';
import { isOpen, requiresWindows, UNDER_WINE, WindowsProject } from './support/project.js';

requiresWindows();

const INT_TEST = "export const intTest = task({ command: 'node get.cjs', env: { APP_URL: app.url } });";
const withApp = (options, files = {}) =>
  new WindowsProject(`export const app = service({ ${options} }); ${INT_TEST}`, files);

test('a server is started, tested and stopped cleanly with Ctrl-C', async () => {
  const project = withApp("command: 'node server.cjs', ready: { http: '/health', log: /listening/ }");
  const output = await project.passes('intTest');
  expect(output).toContain('got server');
  expect(output).not.toContain('warning');
  expect(project.read('events.log')).toBe('server stopped\n');
  expect(await isOpen((await project.server()).port)).toBe(false);
});

test('a server under npm run is stopped cleanly, and a stop command can be a .cmd file', async () => {
  const scripts = { start: 'node server.cjs', down: 'node args.cjs' };
  const project = withApp(
    "command: 'npm run start', stopCommand: ['npm', 'run', 'down', '--', 'now'], stopTimeout: 90_000",
    {
      'package.json': JSON.stringify({ scripts }),
      '.npmrc': 'update-notifier=false',
    },
  );
  expect(await project.passes('intTest')).not.toContain('warning');
  expect(project.read('args.log')).toBe('["now"]\n');
  expect(project.read('events.log')).toBe('server stopped\n');
  expect(await isOpen((await project.server()).port)).toBe(false);
});

test('a server that ignores Ctrl-C is killed, and so is a daemon whose parent has gone', async () => {
  const project = withApp("command: 'node daemon.cjs && node server.cjs server --stubborn', stopTimeout: 300");
  expect(await project.passes('intTest')).toContain('did not stop within 300 ms of Ctrl-C, and was killed');
  for (const name of ['server', 'daemon']) expect(await isOpen((await project.server(name)).port)).toBe(false);
});

test('a server that ends before it is ready fails the build with its status', async () => {
  const { status, output } = await withApp('command: \'node -e "process.exit(7)"\'').run('intTest');
  expect(output).toContain('exited with status 7 before it was ready');
  expect(status).toBe(1);
});

test('the program that holds a fixed port is named, and is left alone', async () => {
  const project = withApp("command: 'node server.cjs', port: Number(process.env.TAKEN)");
  const other = project.node(['server.cjs', 'other']);
  const { port, pid } = await project.server('other');
  const { output } = await project.run('intTest', { TAKEN: port });
  expect(await isOpen(port)).toBe(true);
  await project.kill(pid);
  await other;
  // Wine does not say which process holds a socket.
  expect(output).toContain(`port ${port} is already in use${UNDER_WINE ? '.' : ` by node (process ${pid})`}`);
});
