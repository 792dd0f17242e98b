import { cpSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../../cli/support/project.js';

const INSTALL_TIMEOUT = 300_000;
const CONFIG = `
  import { copy, stub } from 'slipway/tasks';
  export const assets = copy({ from: 'fixtures', to: 'dist' });
  export const other = stub({ routes: [{ path: '/', body: 'the stub' }] });
  export const broken = task({ command: 'exit 1' });
  export const app = service({ dependsOn: [assets], command: 'node dist/server.mjs', ready: { http: '/health' } });
  export const intTest = task({ command: \`node dist/get.mjs \${app.url} && node dist/get.mjs \${other.url}\` });`;

async function succeed(project, command, options?) {
  const result = await project.spawn(command, options).done;
  expect(result.status, result.output).toBe(0);
  return result.stdout;
}

async function expectToWork(source) {
  const project = new Project(CONFIG, { 'package.json': '{ "private": true, "type": "module" }' });
  // The registry may need the certificate. With no compiler, npm skips optional add-ons that take long to build.
  const env = { NODE_EXTRA_CA_CERTS: process.env.NODE_EXTRA_CA_CERTS, CC: 'false', CXX: 'false' };
  await succeed(project, ['npm', 'install', '--save-dev', '--prefer-offline', '--no-audit', '--no-fund', source], {
    env,
  });
  expect(await succeed(project, ['node_modules/.bin/run', 'intTest'])).toMatch(/got server[^]*got the stub/);
  expect(await succeed(project, ['node_modules/.bin/slipway', '--version'])).toMatch(/^\d+\.\d+\.\d+\n$/);
  expect((await project.spawn(['npx', '--no', 'slipway', 'broken']).done).stdout).toMatch(/rerun: +npx slipway broken/);
  expect(project.survivors()).toEqual([]);
  expect(['testcontainers', 'typescript', 'vitest'].filter((name) => project.has(`node_modules/${name}`))).toEqual([]);

  project.write(
    'wrong.ts',
    `import { service, task } from 'slipway';
    task({ dependOn: [] });
    task({ command: 'a', action() {} });
    service({ command: 'a', ready: { htp: '/' } });
    service({ command: 'a', ports: ['admin'] }).ports.other;`,
  );
  const compiler = [process.execPath, join(REPOSITORY, 'node_modules/typescript/bin/tsc'), '--noEmit', '--strict'];
  const { stdout } = await project.spawn([...compiler, '--module', 'nodenext', 'build.config.ts', 'wrong.ts']).done;
  expect(stdout.match(/^\S+\(\d+/gm), stdout).toEqual(['wrong.ts(2', 'wrong.ts(3', 'wrong.ts(4', 'wrong.ts(5']);
}

test('installed from the tarball, it runs and its types resolve', { timeout: INSTALL_TIMEOUT }, async () => {
  const folder = join(REPOSITORY, 'build');
  await expectToWork(
    join(
      folder,
      readdirSync(folder).find((name) => name.endsWith('.tgz')),
    ),
  );
});

test('installed from a git URL, it runs and its types resolve', { timeout: INSTALL_TIMEOUT }, async () => {
  // A repository of the files as they are now, which need not be committed here.
  const repository = new Project();
  const filter = (path) => !/\/(node_modules|dist|build|\.git|\.slipway)$/.test(path.slice(REPOSITORY.length));
  cpSync(REPOSITORY, repository.folder, { recursive: true, filter });
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.com', '-c', 'commit.gpgsign=false'];
  for (const args of [['init'], ['add', '.'], ['commit', '-m', 'Slipway']])
    await succeed(repository, [...git, ...args]);
  await expectToWork(`git+${pathToFileURL(repository.folder)}`);
});
