import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { PACKAGE_MANAGERS, PackageManager } from '../../cli/support/package-managers.js';
import { COMMAND, Project, REPOSITORY } from '../../cli/support/project.js';

const read = (path) => readFileSync(join(REPOSITORY, path), 'utf8');
const [, CONFIG] = /```ts\n(\/\/ build\.config\.ts\n[^]*?)```/.exec(read('README.md'));
const { packages } = JSON.parse(read('package-lock.json'));
const locked = (name) => packages[`node_modules/${name}`].version;

const FILES = {
  'build.config.ts': CONFIG,
  'tsconfig.json': JSON.stringify({
    compilerOptions: { module: 'nodenext', rootDir: 'src', outDir: 'dist', types: ['node'], skipLibCheck: true },
    include: ['src'],
  }),
  'src/greet.ts': 'export const greet = (name: string) => `Hello, ${name}`;',
  'src/server.ts': `import { createServer } from 'node:http';
    import pc from 'picocolors';
    import { greet } from './greet.js';
    const { bold } = pc.createColors(false);
    createServer((_request, response) => response.end(bold(greet('web')))).listen(Number(process.env.PORT));`,
  'test/greet.test.ts': `import { expect, test } from 'vitest';
    import { greet } from '../src/greet.js';
    test('greets', () => expect(greet('you')).toBe('Hello, you'));`,
  'integration-test/server.test.ts': `import { expect, test } from 'vitest';
    test('answers', async () => expect(await (await fetch(process.env.APP_URL)).text()).toBe('Hello, web'));`,
};

// These start programs that come with Slipway, which under Plug'n'Play are inside a zip file.
const HELPERS = `
  import { pack, stub } from 'slipway/tasks';
  import pc from 'picocolors';
  export const bank = stub({ routes: [{ path: '/', body: pc.createColors(false).bold('the stub') }] });
  export const ask = task({ command: \`node fixtures/get.mjs \${bank.url} && tsc --version\` });
  export const assemble = pack();`;

test.each(PACKAGE_MANAGERS)("the README's build works under %s", { timeout: 300_000 }, async (name) => {
  const project = new Project(undefined, FILES);
  const manager = new PackageManager(project, name, { online: true });
  const tarball = readdirSync(join(REPOSITORY, 'build')).find((file) => file.endsWith('.tgz'));
  const tools = ['typescript', 'vitest', 'vite', '@types/node', 'picocolors'].map((tool) => [tool, locked(tool)]);
  const devDependencies = { slipway: `file:${join(REPOSITORY, 'build', tarball)}`, ...Object.fromEntries(tools) };
  const scripts = { prepack: 'exit 1' };
  const manifest = { name: 'app', version: '1.0.0', type: 'module', files: ['dist'], scripts, devDependencies };
  project.write('package.json', JSON.stringify(manifest));
  await manager.install();

  const launcher = { npm: ['exec', '--no', '--'], pnpm: ['exec'], yarn1: ['--silent'] }[name] ?? [];
  const slipway = (...args) => manager.run([...launcher, 'slipway', ...args]);
  const outcomes = async (task) =>
    Object.fromEntries(JSON.parse(await slipway(task, '--json')).tasks.map(({ name, outcome }) => [name, outcome]));

  expect(await slipway('build')).toContain('2 tests passed');
  const again = await outcomes('build');
  expect(again).toMatchObject({ compile: 'up-to-date', test: 'up-to-date', intTest: 'up-to-date' });
  expect(again.startServer).not.toBe('success');

  // Without the package manager, neither its variables nor its loader are there.
  project.write('src/greet.ts', FILES['src/greet.ts'].replace('Hello', 'Goodbye'));
  const broken = await project.spawn([process.execPath, COMMAND, 'build', '--continue']).done;
  expect(broken.output).toMatch(/expected 'Goodbye, web'/);
  expect(broken.status).toBe(1);

  project.write('build.config.ts', CONFIG + HELPERS);
  const output = await slipway('ask', 'assemble');
  for (const text of ['got the stub', `Version ${locked('typescript')}`, 'Packed build/app-1.0.0.tgz']) {
    expect(output).toContain(text);
  }
  const modules = name === 'yarn4-pnp' ? '.yarn/unplugged/node_modules' : 'node_modules';
  if (name !== 'pnpm') expect(readdirSync(project.path(`${modules}/.cache/slipway-code`))).not.toEqual([]);
  expect(project.survivors()).toEqual([]);
});
