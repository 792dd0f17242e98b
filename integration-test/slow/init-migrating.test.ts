import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../cli/support/project.js';

const page = readFileSync(join(REPOSITORY, 'docs/guides/migrating.md'), 'utf8');
const APP = {
  'build.js': "require('node:fs').cpSync('src', 'dist', { recursive: true });",
  'src/server.js': `require('node:http').createServer((request, response) => response.end('Hello'))
    .listen(process.env.PORT, () => console.log('listening'));`,
  'test/unit.js': '',
  'test/http.js': `require('node:http').get(process.env.APP_URL, { agent: false }, (response) =>
    response.pipe(require('node:fs').createWriteStream('answer')));`,
};

test.each([
  ['Gradle', 'build'],
  ['start-server-and-test', 'ci'],
  ['Wireit', 'e2e'],
])('the config for people who come from %s runs', async (tool, name) => {
  const section = page.split('\n## From ').find((text) => text.startsWith(tool));
  const block = (language) => new RegExp(`\`\`\`${language}\n([^]*?)\`\`\``).exec(section)?.[1];
  const project = new Project(undefined, {
    ...APP,
    'build.config.ts': block('ts'),
    'package.json': block('json') ?? '{}',
  });
  expect(await project.run(name, { env: { npm_config_update_notifier: 'false' } })).toMatchObject({
    status: 0,
    stderr: '',
  });
  expect(project.read('answer')).toBe('Hello');
});

test('the configs for people who come from Turborepo and Nx build a package and the project that needs it', async () => {
  const configFor = (tool) => /```ts\n([^]*?)```/.exec(page.split(`\n## From ${tool}`)[1])[1];
  const project = new Project(undefined, {
    'build.config.ts': configFor('Turborepo').replace('true', "true, projects: ['apps/web']"),
    'package.json': '{ "workspaces": ["lib"] }',
    'lib/package.json': '{ "scripts": { "build": "echo Hello > out" } }',
    'apps/web/build.config.ts': configFor('Nx'),
    'apps/web/build.js': "require('node:fs').copyFileSync('../../lib/out', 'answer');",
  });
  expect((await project.run('web:build')).status).toBe(0);
  expect(project.lines('apps/web/answer')).toEqual(['Hello']);
});
