import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from './support/project.js';

const ESBUILD = join(REPOSITORY, 'node_modules/.bin/esbuild');

test.each([
  ['in the foreground', 'bundle'],
  ['detached', 'bundle --detach'],
])('esbuild --watch keeps running %s', async (_name, args) => {
  const project = new Project(
    `export const bundle = service({
      command: '${ESBUILD} in.js --outfile=out.js --watch', port: false, ready: { log: /build finished/ },
    });`,
    { 'in.js': 'first()' },
  );
  const running = project.start(args);
  await running.waitFor(/\[bundle\] ready/);
  if (args.includes('--detach')) await running.done;
  project.write('in.js', 'second()');
  await expect.poll(() => project.read('out.js')).toContain('second');
  running.signal('SIGINT');
  await running.done;
  await project.run('--stop');
  expect(project.survivors()).toEqual([]);
});

const READERS = `
  const reader = () => service({ command: 'echo up; while read line; do echo "got $line"; done', port: false, ready: { log: /up/ } });
  export const one = reader(), two = reader();
  export const use = task({ dependsOn: [one], command: 'cat; echo "input ended"' });`;

test('a single service in the foreground gets the input, but not its end', async () => {
  const running = new Project(READERS).start('one', { stdio: 'pipe' });
  running.child.stdin.end('hello\n');
  await running.waitFor(/\[one\] got hello/);
  running.signal('SIGINT');
  expect(await running.done).toMatchObject({ status: 130, output: expect.not.stringContaining('failed') });
});

test('a task has a closed input, and a service that it uses gets nothing', async () => {
  const running = new Project(READERS).start('use', { stdio: 'pipe' });
  running.child.stdin.write('hello\n');
  const { status, output } = await running.done;
  expect(output).toContain('input ended');
  expect(output).not.toContain('hello');
  expect(status).toBe(0);
});
