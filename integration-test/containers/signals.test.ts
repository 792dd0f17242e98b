import { join } from 'node:path';
import { expect, test } from 'vitest';
import { canBind } from '../cli/support/processes.js';
import { REPOSITORY } from '../cli/support/project.js';
import { installZipped } from '../cli/support/zipped-slipway.js';
import { requiresEngine } from './support/engine.js';
import { webImage } from './support/images.js';
import { relayToEngine } from './support/relay.js';

const engine = requiresEngine(webImage);

const CONFIG = `
  export const web = container({ image, port: 80, stopTimeout: 500 });
  export const use = task({ command: \`echo port \${web.port}; sh fixtures/wait.sh never\` });`;

test('after SIGKILL to the whole group, a container is gone, and so is one of `docker run` that ignores SIGTERM', async () => {
  const project = engine.project(`${CONFIG}
    export const plain = service({ command: \`docker run --rm -p $PORT:80 \${image} httpd -f\`, stopTimeout: 300 });
    export const both = task({ dependsOn: [web, plain], command: \`echo ports \${web.port} \${plain.port}; sh fixtures/wait.sh never\` });`);
  const running = project.start('both --verbose');
  const [, ...ports] = await running.waitFor(/ports (\d+) (\d+)\n/);
  expect(await engine.containers()).toHaveLength(2);

  running.signalGroup('SIGKILL');

  await expect.poll(() => project.survivors()).toEqual([]);
  await expect.poll(engine.described).toBe('');
  expect(await Promise.all(ports.map(canBind))).toEqual([true, true]);
});

test('a container is gone even if its `docker run` passes no signal on', async () => {
  const project = engine.project(`
    export const plain = service({ command: \`docker run --rm --sig-proxy=false -p $PORT:80 \${image} httpd -f\`, stopTimeout: 1000 });
    export const use = task({ dependsOn: [plain], command: 'true' });`);
  expect((await project.run('use')).status).toBe(0);
  await expect.poll(engine.described).toBe('');
});

// Only testcontainers knows where this engine is, and there is no docker command.
test.each([
  ['SIGINT', 'creates', /"Image":/],
  ['SIGKILL', 'creates', /"Image":/],
  ['SIGKILL', 'starts', /^POST \/containers\/\w+\/start/],
])('%s while the engine %s the container leaves none', async (signal, _, moment) => {
  const relay = await relayToEngine(moment);
  const project = engine.project(CONFIG, { '.testcontainers.properties': `docker.host=${relay.address}` });
  const running = project.start('use', { env: { DOCKER_HOST: undefined, HOME: project.folder, PATH: project.folder } });
  await Promise.race([relay.reached, running.done]);

  running.signalGroup(signal);

  expect((await running.done).status, running.output).toBe(signal === 'SIGINT' ? 130 : 137);
  if (signal === 'SIGKILL') await expect.poll(() => project.survivors()).toEqual([]);
  await engine.expectNothingLeft(project);
});

test('a second Ctrl-C does not wait for a container that is slow to stop', async () => {
  const project = engine.project(`
    export const slow = container({
      image, command: "trap 'echo asked to stop' TERM; echo up; while :; do sleep 0.02; done",
      ready: { log: /^up/ }, stopTimeout: 600_000,
    });`);
  const running = project.start('slow --verbose');
  await running.waitFor(/Ctrl-C/);

  running.signalGroup('SIGINT');
  await running.waitFor(/asked to stop/);
  running.signalGroup('SIGINT');

  expect((await running.done).status).toBe(130);
  await engine.expectNothingLeft(project);
});

test("from the zip file of Yarn Plug'n'Play, a container starts, and the watchdog removes it", async () => {
  const project = engine.project(CONFIG);
  // Yarn is offline, so the project gets the testcontainers of this checkout.
  const command = await installZipped(project, {
    testcontainers: `link:${join(REPOSITORY, 'node_modules/testcontainers')}`,
  });
  const running = project.spawn([...command, 'use']);
  await running.waitFor(/waiting for never/);
  expect(await engine.containers()).toHaveLength(1);
  running.signalGroup('SIGKILL');
  await expect.poll(() => project.survivors()).toEqual([]);
  await engine.expectNothingLeft(project);
});

test('the engine of the current Docker context is used', async () => {
  const project = engine.project(`${CONFIG} export const quick = task({ dependsOn: [web], command: 'true' });`);
  const env = { DOCKER_HOST: undefined, DOCKER_CONFIG: project.path('../docker') };
  await project.spawn(['docker', 'context', 'create', 'own', '--docker', `host=${process.env.DOCKER_HOST}`], { env })
    .done;
  expect((await project.spawn(['docker', 'context', 'use', 'own'], { env }).done).status).toBe(0);
  const { status, output } = await project.run('quick', { env });
  expect(output).not.toContain('Docker context');
  expect(status, output).toBe(0);
  await engine.expectNothingLeft(project);
});
