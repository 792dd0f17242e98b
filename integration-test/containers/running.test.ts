import { expect, test } from 'vitest';
import { canBind } from '../cli/support/processes.js';
import { docker, requiresEngine } from './support/engine.js';
import { webImage } from './support/images.js';

const engine = requiresEngine(webImage);

test('a container gets its options, is waited for, publishes on loopback alone, and is removed', async () => {
  const project = engine.project(
    `export const web = container({
      image, port: 80, ports: { admin: 81 }, envFile: '.env',
      env: (self) => ({ OWN_URL: self.url, QUOTED: 'a "b" $c', NODE_OPTIONS: '--require /only/inside.js' }),
      // The engine's proxy takes connections all the while.
      command: 'env; echo on stderr >&2; sleep 0.5; httpd -p 81 -h /admin; exec serve',
      configure: (builder) => builder.withCopyContentToContainer([{ content: 'admin', target: '/admin/index.html' }]),
    });
    export const use = task({
      command: \`node fixtures/get.mjs \${web.url}; node fixtures/get.mjs http://\${web.host}:\${web.ports.admin}; sh fixtures/wait.sh go\`,
    });`,
    { '.env': 'FROM_FILE=yes' },
  );

  const running = project.start('use --verbose', { env: { OF_THE_SHELL: 'secret' } });
  await running.waitFor(/waiting for go/);
  const published = await docker('port', ...(await engine.containers()));
  project.write('go');
  const { status, output } = await running.done;

  expect(status, output).toBe(0);
  expect(output).toMatch(/got hello[^]*got admin/);
  expect(output).not.toContain('warning');
  expect(published).toMatch(/^80\/tcp -> 127\.0\.0\.1:\d+\n81\/tcp -> 127\.0\.0\.1:\d+$/);
  const port = /:(\d+)/.exec(published)[1];
  expect(project.lines('.slipway/logs/web.log')).toEqual(
    expect.arrayContaining([
      'FROM_FILE=yes',
      'NODE_OPTIONS=--require /only/inside.js',
      `OWN_URL=http://127.0.0.1:${port}`,
      'QUOTED=a "b" $c',
      'on stderr',
      'stopped cleanly',
    ]),
  );
  expect(project.read('.slipway/logs/web.log')).not.toMatch(/OF_THE_SHELL|SLIPWAY/);
  await engine.expectNothingLeft(project);
  expect(await canBind(port)).toBe(true);
});

test('a container reaches another container, and a service on this machine', async () => {
  const project = engine.project(`
    export const web = container({ image, port: 80, ready: { http: '/' } });
    export const api = service({ command: 'node fixtures/server.mjs --name api --host 0.0.0.0' });
    export const client = container({
      image,
      env: { WEB_HOST: web.host, WEB_PORT: web.port },
      command: \`echo "got $(wget -qO- $WEB_HOST:$WEB_PORT) and $(wget -qO- \${api.url})"; touch /tmp/done; exec sleep 999\`,
      ready: { log: /^got/, command: ['test', '-e', '/tmp/done'] },
      stopTimeout: 0,
    });
    export const use = task({ dependsOn: [client], command: 'true' });`);

  const { status, output, order } = await project.json('use');

  expect(status, output).toBe(0);
  expect(output).not.toContain('warning');
  expect(order.slice(2)).toEqual(['client', 'use']);
  expect(project.read('.slipway/logs/client.log')).toMatch(/^got hello and api \d+$/m);
  await engine.expectNothingLeft(project);
});

test('one that ignores its stop signal is killed at the deadline, with a warning', async () => {
  const project = engine.project(`
    export const deaf = container({
      image, command: "trap 'echo got USR1' USR1; echo up; while :; do sleep 0.02; done",
      ready: { log: /^up/ }, stopSignal: 'SIGUSR1', stopTimeout: 1000,
    });
    export const use = task({ dependsOn: [deaf], command: 'true' });`);

  const { status, output } = await project.run('use');

  expect(status, output).toBe(0);
  expect(output).toContain('the container did not stop within 1000 ms, and was killed');
  expect(project.lines('.slipway/logs/deaf.log')).toContain('got USR1');
  await engine.expectNothingLeft(project);
});

test('a command that hands its listening to `docker run` becomes ready, and its container goes with it', async () => {
  const project = engine.project(`
    export const attached = service({
      command: (self) => \`docker run --rm -p \${self.port}:80 \${image} sh -c 'sleep 0.5; exec serve'\`,
    });
    export const daemon = service({
      command: \`docker run --detach --name $SLIPWAY_SERVICE_ID -p 127.0.0.1:$PORT:80 \${image}\`,
      stopCommand: 'docker rm --force $SLIPWAY_SERVICE_ID',
      ready: { http: '/' },
    });
    export const use = task({ command: \`node fixtures/get.mjs \${attached.url} && node fixtures/get.mjs \${daemon.url}\` });`);

  const { status, output } = await project.run('use');

  expect(status, output).toBe(0);
  expect(output.match(/got hello/g)).toHaveLength(2);
  expect(output).not.toContain('warning');
  await engine.expectNothingLeft(project);
});

test("a container gets its image's own stop signal", async () => {
  const draft = await docker('create', '--stop-signal', 'SIGUSR1', engine.image);
  await docker('commit', draft, `${engine.image}-usr1`);
  await docker('rm', draft);
  const project = engine.project(`
    export const box = container({
      image: image + '-usr1', command: "trap 'echo got USR1; exit' USR1; echo up; while :; do sleep 0.02; done",
      ready: { log: /^up/ },
    });
    export const use = task({ dependsOn: [box], command: 'true' });`);
  expect((await project.run('use')).status).toBe(0);
  expect(project.lines('.slipway/logs/box.log')).toContain('got USR1');
});

test('each file of an isolated task gets a container of its own, and the same shared one', async () => {
  const project = engine.project(
    `export const own = container({ image, port: 80 });
    export const common = container({ image, port: 80, shared: true });
    export const t = task({ isolate: true, testFiles: ['it'], command: 'node', env: { OWN: own.url, COMMON: common.url } });`,
    Object.fromEntries(
      ['a', 'b'].map((name) => [
        `it/${name}.mjs`,
        `import { writeFileSync } from 'node:fs';
        for (const url of [process.env.OWN, process.env.COMMON]) await (await fetch(url)).text();
        writeFileSync('${name}.log', process.env.OWN + '\\n' + process.env.COMMON + '\\n');`,
      ]),
    ),
  );
  const { status, output } = await project.run('t');
  expect(status, output).toBe(0);
  const [a, b] = [project.lines('a.log'), project.lines('b.log')];
  expect(a[0]).not.toBe(b[0]);
  expect(a[1]).toBe(b[1]);
  expect((await project.json('t')).states.t).toBe('up-to-date');
  await engine.expectNothingLeft(project);
});
