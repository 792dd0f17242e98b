import { expect, test } from 'vitest';
import { Project } from '../cli/support/project.js';
import { findProgram, requires } from '../cli/support/requirements.js';
import { docker, requiresEngine } from './support/engine.js';
import { webImage } from './support/images.js';
import { relayToEngine } from './support/relay.js';

requires(findProgram('docker-compose'), "Debian's docker-compose is not installed");
const engine = requiresEngine(webImage);

const HOLD = `
  export const infra = compose({ file: 'compose.yaml', stopTimeout: 0 });
  export const use = task({ command: \`echo port \${infra.ports.web}; sh fixtures/wait.sh never\` });`;
const WEB = `
services:
  web: { image: IMAGE, ports: ['8080:80'], volumes: ['data:/data'] }
volumes: { data: {} }`;

function projectWith(config, composeFile, files = {}) {
  const withImage = Object.entries({ 'compose.yaml': composeFile, ...files }).map(([path, text]) => [
    path,
    text.replaceAll('IMAGE', engine.image),
  ]);
  return new Project(`import { compose } from 'slipway/tasks';${config}`, Object.fromEntries(withImage));
}

/** Other test files use the engine too, but only this one makes networks, named volumes and such images. */
async function expectNothingLeft(project) {
  await engine.expectNothingLeft(project);
  const lists = [
    ['network', 'ls'],
    ['volume', 'ls'],
    ['image', 'ls'],
  ];
  expect((await Promise.all(lists.map((list) => docker(...list)))).join('\n')).not.toContain('slipway-');
}

test('two checkouts run a file with fixed ports and names at once, and leave nothing even after SIGKILL', async () => {
  const file = `
services:
  web:
    build: .
    image: my-web
    container_name: my-web
    command: [sh, -c, 'echo "$$WORD $$SIZE $$(cat /built)" > /www/index.html; touch /data/new; exec serve']
    environment: { WORD: '\${WORD}', SIZE: '1e3' }
    ports: ['8080:80']
    volumes: ['data:/data']
  relay:
    image: IMAGE
    command: [sh, -c, 'serve & until wget -qO /tmp/page my-web; do sleep 0.1; done; sleep 1; cat /tmp/page > /www/index.html; touch /ok; wait']
    healthcheck: { test: [CMD, test, -f, /ok], interval: 200ms, retries: 500 }
    ports: ['127.0.0.1:8081:80', '9000']
  job: { image: IMAGE, command: echo job done }
volumes:
  data: { name: users-data }
networks:
  default: { name: users-network }`;
  const config = `
    export const infra = compose({ file: 'compose.yaml', inputs: ['Dockerfile'], stopTimeout: 0 });
    export const use = task({
      inputs: [], outputs: [], env: { RELAY: infra.ports['relay:80'] },
      async action(ctx) {
        for (const port of [ctx.env.RELAY, ctx.resolve(infra.ports.web)])
          ctx.log('got', await (await fetch(\`http://\${ctx.resolve(infra.host)}:\${port}\`)).text());
        await ctx.exec('sh fixtures/wait.sh go');
      },
    });`;
  await docker('volume', 'create', 'users-data');
  const projects = ['one', 'two'].map((word) =>
    projectWith(config, file, { '.env': `WORD=${word}`, Dockerfile: `FROM IMAGE\nRUN echo built-${word} > /built` }),
  );

  const runs = projects.map((project) => project.start('use'));
  await Promise.all(runs.map((running) => running.waitFor(/waiting for go/)));
  const published = await docker('ps', '--filter', 'name=slipway-', '--format', '{{.Ports}}');
  expect(published.match(/[\d.]+(?=:\d+->)/g)).toEqual(Array(6).fill('127.0.0.1'));
  projects[0].write('go');
  runs[1].signalGroup('SIGKILL');

  for (const [index, word] of ['one', 'two'].entries()) {
    const { status, output } = await runs[index].done;
    expect(status, output).toBe([0, 137][index]);
    expect(output.match(/got .*/g)).toEqual(Array(2).fill(`got ${word} 1e3 built-${word}`));
    expect(output).toContain('job | job done');
  }
  await expect.poll(() => projects[1].survivors()).toEqual([]);
  await expectNothingLeft(projects[0]);
  // The user's own volume is neither written to nor removed.
  expect(await docker('run', '--rm', '-v', 'users-data:/data', engine.image, 'sh', '-c', 'echo /data/*')).toBe(
    '/data/*',
  );
  expect(await docker('volume', 'rm', 'users-data')).toBe('users-data');

  const [project] = projects;
  expect((await project.json('use')).states).toEqual({ infra: 'skipped', use: 'up-to-date' });
  project.write('.env', 'WORD=other');
  expect((await project.json('--plan use')).states.use).toBe('run');
});

test.each(['SIGINT', 'SIGKILL'])('%s while Compose creates a container leaves nothing', async (signal) => {
  const relay = await relayToEngine(/"Image":/);
  const project = projectWith(HOLD, WEB);
  const running = project.start('use', { env: { DOCKER_HOST: relay.address } });
  await Promise.race([relay.reached, running.done]);

  running.signalGroup(signal);

  expect((await running.done).status, running.output).toBe(signal === 'SIGINT' ? 130 : 137);
  if (signal === 'SIGKILL') await expect.poll(() => project.survivors()).toEqual([]);
  await expectNothingLeft(project);
});

test('a detached project is reused, waits for a port without a health check, and starts only what is named', async () => {
  const project = projectWith(
    `export const infra = compose({
      file: 'compose.yaml', services: ['web'],
      ready: (self) => ({ command: \`test \${self.ports['web:80']} -gt 0\` }),
    });
    export const use = task({ command: \`busybox wget -qO- \${infra.host}:\${infra.ports['web:80']}\` });`,
    `
services:
  web: { image: IMAGE, command: [sh, -c, 'sleep 2; exec serve'] }
  other: { image: IMAGE }`,
  );
  expect((await project.run('infra --detach')).status).toBe(0);
  expect(await engine.containers()).toHaveLength(1);
  const { states, output } = await project.json('use');
  expect(states, output).toEqual({ infra: 'up-to-date', use: 'success' });

  expect((await project.run('--stop')).status).toBe(0);
  expect(project.lines('.slipway/logs/infra.log')).toContain('web | stopped cleanly');
  await expectNothingLeft(project);
});

test.each([
  ['cannot be started', 'command: [/no/such/program]', /\/no\/such\/program[^]*compose up" exited with status 1/],
  ['exits', `command: [sh, -c, 'echo no luck; exit 3']`, /web \| no luck[^]*container of web exited with status 3/],
  [
    'is unhealthy',
    `healthcheck: { test: 'echo no disk; exit 1', interval: 100ms, retries: 1 }`,
    /the health check of web failed \(no disk\)/,
  ],
])('a service that %s fails the build with its own words', async (_, setting, message) => {
  const project = projectWith(HOLD, WEB.replace('ports:', `${setting}, ports:`));
  const { status, output } = await project.run('use');
  expect(status).toBe(1);
  expect(output).toMatch(message);
  expect(output).not.toContain('waiting for never');
  await expectNothingLeft(project);
});

test('a file that Compose rejects is reported in its words', async () => {
  const { status, output } = await projectWith(HOLD, WEB.replace('ports:', 'prots:')).run('use');
  expect(status).toBe(1);
  expect(output).toMatch(/Compose rejects its file:[^]*prots/);
});

test('the config that --init writes for a Compose file passes, and has nothing to do the second time', async () => {
  const project = new Project(undefined, {
    'package.json': JSON.stringify({ scripts: { test: 'docker compose up -d && node --test' } }),
    '.env': 'PAGES_URL=http://localhost:8080/page.txt\nFILES_PORT=8081\n',
    'compose.yaml': `
services:
  pages: { image: '${engine.image}', ports: ['8080:80'], volumes: ['./page.txt:/www/page.txt'] }
  files: { image: '${engine.image}', ports: ['\${FILES_PORT}:80'] }
  unused: { image: missing }`,
    'page.txt': 'one',
    'server.js': `const { PAGES_URL, FILES_HOST, FILES_PORT } = process.env;
      const get = async (url) => (await fetch(url)).text();
      require('http').createServer(async (_request, response) =>
        response.end(await get(PAGES_URL) + await get(\`http://\${FILES_HOST}:\${FILES_PORT}\`))).listen(process.env.PORT);`,
    'test/page.js': `require('node:test')('page', async () =>
      require('assert').equal(await (await fetch(process.env.APP_URL)).text(), 'onehello'));`,
  });
  await project.run('--init');
  const first = await project.json('build');
  expect(first.states, first.output).toMatchObject({ infra: 'success', intTest: 'success', build: 'success' });
  expect((await project.json('build')).states).toMatchObject({ infra: 'skipped', intTest: 'up-to-date' });
  project.write('page.txt', 'two');
  expect((await project.json('build --plan')).states.intTest).toBe('run');
  await expectNothingLeft(project);
});
