import { expect, test } from 'vitest';
import { Project } from './support/project.js';

const config = (name, body) => `
  import { appendFileSync } from 'node:fs';
  import { service, task } from 'slipway';
  import { tracked } from '../../shared.ts';
  appendFileSync('evaluated', '${name}\\n');
  ${body}`;
const workspace = (projects = "['packages/*', '!packages/old']") =>
  new Project(
    `export { compile as libCompile } from './packages/lib/build.config.ts';
    export const test = task({ command: 'true' });
    export default defineBuild({ projects: ${projects} });`,
    {
      'shared.ts': `import { service, task } from 'slipway';
        export const db = service({ name: 'db', command: 'node fixtures/server.mjs', inputs: [] });
        export const tracked = (options) => task({ inputs: [], outputs: [], ...options });`,
      'packages/lib/build.config.ts': config(
        'lib',
        `
        import { db } from '../../shared.ts';
        export const compile = tracked({ command: 'basename $PWD > out', outputs: ['out'] });
        export const test = tracked({ dependsOn: ['compile', db], command: 'touch ../lib-began; sh ../../fixtures/wait.sh ../api-began' });`,
      ),
      'packages/api/build.config.ts': config(
        'api',
        `
        import { db } from '../../shared.ts';
        import * as lib from '../lib/build.config.ts';
        export const compile = tracked({ dependsOn: [lib.compile], command: 'cat ../lib/out > out', outputs: ['out'] });
        export const test = tracked({ dependsOn: ['compile', db], command: 'touch ../api-began; sh ../../fixtures/wait.sh ../lib-began' });`,
      ),
      'packages/old/build.config.ts': 'broken (',
      'packages/plain/package.json': '{}',
    },
  );

test("a bare name runs every project's task in parallel, each in its folder, with one evaluation and a shared service", async () => {
  const project = workspace();
  const { status, order } = await project.json('test -j 2');
  expect(order.toSorted()).toEqual([
    'db',
    'packages/api:compile',
    'packages/api:test',
    'packages/lib:compile',
    'packages/lib:test',
    'test',
  ]);
  expect(status).toBe(0);
  expect(project.read('packages/api/out')).toBe('lib\n');
  expect(project.lines('evaluated')).toEqual(['lib', 'api']);
  expect(project.lines('events.log')).toEqual(['server started', 'server stopped']);

  const inside = await project.json('test', { cwd: 'packages/api' });
  expect(inside.states).toEqual({
    db: 'skipped',
    'packages/lib:compile': 'up-to-date',
    'packages/api:compile': 'up-to-date',
    'packages/api:test': 'up-to-date',
  });
  expect(project.has('packages/api/.slipway')).toBe(false);
});

test('names can be whole, short, abbreviated or for the root alone', async () => {
  const project = workspace();
  const planned = async (args) => (await project.json(`--plan ${args}`)).order;
  expect(await planned(':test')).toEqual(['test']);
  expect(await planned('packages/lib:compile lib:c libCompile')).toEqual(['packages/lib:compile']);
  expect(await planned('compile -x api:compile')).toEqual(['packages/lib:compile']);
  expect((await project.run('apo:test')).stderr).toContain('Did you mean "api:test"?');
});

test('a new project is taken in, also from a computed list', async () => {
  const project = workspace("['api', 'lib', ...(property('more') ? ['web'] : [])].map((name) => 'packages/' + name)");
  expect((await project.json('--plan compile')).order).toHaveLength(2);
  expect((await project.run('--plan compile -P more=1')).stderr).toContain(
    'The project "packages/web" has no build.config.ts',
  );
  project.write('packages/web/build.config.ts', config('web', "export const compile = tracked({ command: 'true' });"));
  expect((await project.json('--plan compile -P more=1', { cwd: 'packages/web' })).order).toEqual([
    'packages/web:compile',
  ]);
});

test('a config that no outer one includes stands alone', async () => {
  const project = workspace();
  project.write('examples/alone/build.config.ts', "import { task } from 'slipway'; export const test = task();");
  expect((await project.json('test', { cwd: 'examples/alone' })).order).toEqual(['test']);
  expect(project.has('evaluated')).toBe(false);
});

test("outputs may not include another project's config", async () => {
  const project = workspace();
  project.configure(
    "export const a = task({ command: 'true', outputs: ['packages'] }); export default defineBuild({ projects: ['packages/lib'] });",
  );
  expect((await project.run('a')).stderr).toContain('includes packages/lib/build.config.ts');
});

test('a config above that cannot be read gets a warning', async () => {
  const project = new Project(undefined, {
    'build.config.ts': Buffer.from('// caf\xE9', 'latin1'),
    'app/build.config.ts': "import { task } from 'slipway'; export const a = task({ command: 'true' });",
  });
  const { status, stderr } = await project.run('a', { cwd: 'app' });
  expect([status, stderr]).toEqual([
    0,
    expect.stringMatching(/cannot tell whether this project is a part of .*not UTF-8/),
  ]);
});
