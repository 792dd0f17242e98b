import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { pushing, reading, startCacheServer } from '../../test/cache/support/cache-server.js';
import { Project, REPOSITORY } from '../cli/support/project.js';

/** A fresh repository of the example, linked as `npm install` would have it. */
async function clone(folderName) {
  const project = new Project(undefined, {}, folderName);
  const filter = (path) => !/\/(node_modules|dist|\.slipway)$/.test(path);
  cpSync(join(REPOSITORY, 'examples/monorepo'), project.folder, { recursive: true, filter });
  const installed = ['typescript', 'vitest', '@types/node'].map((name) => [
    name,
    join(REPOSITORY, 'node_modules', name),
  ]);
  for (const [name, target] of [...installed, ['@example/greeting', '../../packages/greeting']]) {
    mkdirSync(dirname(project.path(`node_modules/${name}`)), { recursive: true });
    symlinkSync(target, project.path(`node_modules/${name}`));
  }
  await project.spawn(['git', 'init']).done;
  return project;
}

test('a second clone restores everything from the remote cache and starts no server', async () => {
  const { url } = await startCacheServer();
  const [first, second] = [await clone('first'), await clone('another folder')];
  const built = await first.json('test', { env: pushing(url) });
  expect(Object.values(built.states), built.output).toEqual(Array(5).fill('success'));

  expect((await second.json('test', { env: reading(url) })).states).toEqual({
    'packages/greeting:compile': 'from-cache',
    'packages/greeting:test': 'from-cache',
    'packages/api:compile': 'from-cache',
    'packages/api:server': 'skipped',
    'e2e:test': 'from-cache',
  });
  expect(second.read('packages/api/dist/server.js')).toBe(first.read('packages/api/dist/server.js'));

  second.write('packages/greeting/src/index.ts', second.read('packages/greeting/src/index.ts').replace('Hello', 'Bye'));
  expect((await second.json('test', { cwd: 'e2e', env: reading(url) })).states['e2e:test']).toBe('failed');
});
