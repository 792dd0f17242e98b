import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { pushing, startCacheServer } from '../../test/cache/support/cache-server.js';
import { Project } from './support/project.js';

const MAKE = `export const make = task({ command: 'echo made > out', inputs: [], outputs: ['out'] });`;
const using = (url: string, more = {}) => ({ env: pushing(url, { no_proxy: '*', ...more }) });

test('credentials reach no task, service, log or record, also with --no-cache', async () => {
  const server = await startCacheServer();
  const project = new Project(`
    import { execSync } from 'node:child_process';
    const tracked = { inputs: [], outputs: [] };
    export const server = service({ command: 'env; exec node fixtures/server.mjs', inputs: [] });
    export const command = task({ ...tracked, dependsOn: [server], command: 'env', env: { ...process.env } });
    export const action = task({ ...tracked, action: (ctx) => ctx.log(ctx.env, process.env, String(execSync('env'))) });`);
  const options = using(server.url.replace('//', '//ci:hush-password@'), {
    SLIPWAY_REMOTE_CACHE_TOKEN: 'hush-token',
    SLIPWAY_REMOTE_CACHE_KEY: 'hush-key',
    VISIBLE: 'in-plain-sight',
  });
  for (const flags of ['--verbose', '--no-cache --rerun-tasks']) {
    const { status, output } = await project.json(`command action ${flags}`, options);
    expect([status, output.match(/in-plain-sight/g).length]).toEqual([0, 5]);
    expect(output).not.toContain('hush-');
    expect(server.methods.sort()).toEqual(['GET', 'GET', 'GET', 'PUT', 'PUT']);
  }
  const files = readdirSync(project.path('.slipway'), { recursive: true, withFileTypes: true }).filter((entry) =>
    entry.isFile(),
  );
  const state = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join();
  expect([state.includes('in-plain-sight'), state.includes('hush-')]).toEqual([true, false]);
});

test('wrong settings stop the run before any task, and show no credential', async () => {
  const project = new Project(MAKE);
  const fromVariable = await project.run('make', using('https://ci:hush/hush@127.0.0.1'));
  project.configure(`${MAKE}
    export default defineBuild({ cache: { remote: { url: 'https://ci:hush@127.0.0.1', protocol: 's3' } } });`);
  const fromConfig = await project.run('make');
  expect(fromVariable.stderr).toContain('SLIPWAY_REMOTE_CACHE must be an http or https URL');
  expect(fromConfig.stderr).toContain('must be "http" or "turborepo"');
  expect([fromVariable.status, fromConfig.status, project.has('out')]).toEqual([2, 2, false]);
  expect(fromVariable.output + fromConfig.output).not.toContain('hush');
});

test('an upload runs beside later tasks and ends before exit; then a run asks nothing and loads no client', async () => {
  const uploads = [];
  const server = await startCacheServer((request, response) =>
    request.method === 'PUT' ? uploads.push([request, response]) : server.serve(request, response),
  );
  const project = new Project(`${MAKE}
    export const later = task({ dependsOn: [make], action: (ctx) => ctx.log('at work') });`);
  project.write(
    'loaded.cjs',
    `const fs = require('node:fs'), { openSync } = fs;
    let loaded = false;
    fs.openSync = (path, ...rest) => ((loaded ||= String(path).includes('undici')), openSync(path, ...rest));
    process.on('exit', () => console.log('client loaded:', loaded));`,
  );
  const options = using(server.url, { NODE_OPTIONS: '--require ./loaded.cjs' });
  const running = project.start('later', options);
  await running.waitFor(/at work/);
  await expect.poll(() => uploads.length).toBe(1);
  expect(running.output).not.toContain('BUILD');
  server.serve(...uploads[0]);
  expect(await running.done).toMatchObject({ status: 0, stdout: expect.stringContaining('client loaded: true') });
  expect(server.stored.size).toBe(1);

  expect((await project.run('make', options)).stdout).toContain('client loaded: false');
  expect(server.methods).toEqual(['GET', 'PUT']);
});

test.each(['GET', 'PUT'])('Ctrl-C does not wait for a %s that hangs', async (method) => {
  const server = await startCacheServer((request, response) =>
    request.method === method ? server.server.emit('hanging') : server.serve(request, response),
  );
  const project = new Project(MAKE);
  const running = project.start('make', using(server.url));
  await once(server.server, 'hanging');
  running.signal('SIGINT');
  const { status, output } = await running.done;
  expect([status, output.includes('warning')]).toEqual([130, false]);
  expect(readdirSync(project.path('.slipway/cache')).filter((name) => name.endsWith('.draft'))).toEqual([]);
});

test('a pass against a service that then fails is not uploaded', async () => {
  const server = await startCacheServer();
  const project = new Project(`
    export const app = service({ inputs: [], command: 'node fixtures/server.mjs', failOn: /asked to stop/ });
    export const test = task({ dependsOn: [app], command: 'true', inputs: [], outputs: [] });`);
  const { status, states } = await project.json('test', using(server.url));
  expect([status, states.test, server.methods]).toEqual([1, 'success', ['GET']]);
});

test('a failure is not covered up by the pass that the server holds', async () => {
  const server = await startCacheServer();
  const project = new Project(`export const test = task({ command: 'test ! -e broken', inputs: [], outputs: [] });`);
  const outcomeOf = async (args) => (await project.json(args, using(server.url))).states.test;
  expect([await outcomeOf('test'), server.stored.size]).toEqual(['success', 1]);
  project.write('broken');
  expect([await outcomeOf('test --rerun'), await outcomeOf('test')]).toEqual(['failed', 'failed']);
});
