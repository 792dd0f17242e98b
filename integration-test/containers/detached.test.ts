import { expect, test } from 'vitest';
import { docker, requiresEngine } from './support/engine.js';
import { webImage } from './support/images.js';

const engine = requiresEngine(webImage);

const config = (page: string) => `
  export const web = container({
    image, port: 80,
    configure: (builder) => builder.withCopyContentToContainer([{ content: '${page}', target: '/www/index.html' }]),
  });
  export const stopWeb = stop(web);
  export const use = task({ command: 'node fixtures/get.mjs', env: { APP_URL: web.url } });`;

test('a detached container is listed, reused, logged, replaced when stale, and stopped', async () => {
  const project = engine.project(config('first'));
  const { url } = (await project.json('web --detach')).tasks.web;
  const started = await engine.containers();
  expect(started).toHaveLength(1);
  expect((await project.run('--status')).stdout).toContain(`web  ${url}`);

  await fetch(`${url}/between-runs`);
  await expect.poll(() => project.read('.slipway/logs/web.log')).toContain('url:/between-runs');

  const reuse = await project.json('use');
  expect(reuse.states).toMatchObject({ web: 'up-to-date', use: 'success' });
  expect(await engine.containers()).toEqual(started);

  project.write('build.config.ts', project.read('build.config.ts').replace('first', 'second'));
  const stale = await project.json('use');
  expect(stale.stderr).toContain('restarting, because it is stale');
  expect(project.read('.slipway/logs/use.log')).toContain('got second');
  expect(stale.tasks.web.url).toBe(url);
  expect(await engine.containers()).toEqual([expect.not.stringMatching(started[0])]);

  expect((await project.json('stopWeb')).states.stopWeb).toBe('success');
  expect(project.lines('.slipway/logs/web.log')).toContain('stopped cleanly');
  await engine.expectNothingLeft(project);
});

test('one that has died is not listed, and --stop finds one whose record was deleted', async () => {
  const project = engine.project(`
    export const dying = container({ image, configure: (builder) => builder.withName('dying-' + process.pid) });
    export const lost = container({ image, port: 80 });`);
  expect((await project.run('dying lost --detach')).status).toBe(0);

  await docker('kill', await docker('ps', '-q', '--filter', `ancestor=${engine.image}`, '--filter', 'name=dying'));
  // The other container has one process that follows it, and one that keeps its log.
  await expect.poll(() => project.survivors()).toHaveLength(2);
  expect((await project.json('--status')).order).toEqual(['lost']);

  project.remove('.slipway');
  expect((await project.run('--stop')).output).toContain('whose record was lost');
  await engine.expectNothingLeft(project);
});
