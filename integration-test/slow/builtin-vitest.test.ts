import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Project, REPOSITORY } from '../cli/support/project.js';
import { TOOLS } from '../cli/support/requirements.js';

function projectWith(config, files) {
  const project = new Project(`import { vitest } from 'slipway/tasks';\n${config}`, files);
  mkdirSync(project.path('node_modules'));
  symlinkSync(join(REPOSITORY, 'node_modules/vitest'), project.path('node_modules/vitest'));
  return project;
}

/** A test that notes, outside the project, that it ran. */
const noting = (name, body = '') => `
  import { appendFileSync } from 'node:fs';
  import { expect, test } from 'vitest';
  test('${name}', async () => { appendFileSync('../ran', '${name}\\n'); ${body} });`;
const vitestConfig = (test) => `export default ${JSON.stringify({ test: { pool: 'threads', ...test } })};`;

test('it runs one tree, and is up to date until a file that can matter changes', async () => {
  const files = {
    '.gitignore': 'node_modules\n*.log\n.env\ngenerated\n',
    '.env': 'A=1',
    'generated/value.js': 'export default 1;',
    'generated/required.cjs': '',
    'fixture.txt': '',
    'vitest.config.mjs': vitestConfig({
      include: ['test/*.test.js', 'integration-test/*.test.js'],
      reporters: ['default', ['json', { outputFile: 'reports/tests.json' }]],
    }),
    'test/a.test.js': noting(
      'unit',
      `await import('../generated/value.js'); require('../generated/required.cjs');
       expect(process.env.BASE_URL).toBe('http://mine');`,
    ),
    'integration-test/a.test.js': noting('integration'),
  };
  const config = `export const unit = vitest({ dir: 'test', env: { BASE_URL: 'http://mine' } });
    export const stamp = task({ dependsOn: [unit], command: 'echo $$ > stamp.txt', outputs: ['stamp.txt'] });`;
  const [project, clone] = [1, 2].map(() => projectWith(config, files));
  for (const { folder } of [project, clone]) execFileSync('git', ['init', '--quiet'], { cwd: folder });
  const options = { env: { SLIPWAY_CACHE_DIR: project.path('../cache') } };

  const first = await project.json('stamp', options);
  expect(first.states.unit, first.output).toBe('success');
  expect(project.lines('../ran')).toEqual(['unit']);
  expect(project.read('.slipway/results/unit/junit.xml')).toContain('name="unit"');
  expect(project.has('reports/tests.json')).toBe(true);
  expect((await clone.json('unit', options)).states).toEqual({ unit: 'from-cache' });

  project.write('debug.log');
  expect((await project.json('unit')).states).toEqual({ unit: 'up-to-date' });
  for (const path of ['.env', 'generated/value.js', 'generated/required.cjs', 'fixture.txt']) {
    project.write(path, '// edited');
    expect((await project.json('unit --plan')).tasks.unit.reason).toBe(`${path} changed`);
    project.write(path, files[path]);
  }
});

test('the reports and caches that vitest writes do not keep it from being up to date', async () => {
  const test = {
    pool: 'threads',
    reporters: ['blob', 'html', 'json'],
    outputFile: { json: 'out/tests.json' },
    coverage: { enabled: true, reporter: ['html'] },
    experimental: { fsModuleCache: true, fsModuleCachePath: 'module-cache' },
  };
  const project = projectWith('export const unit = vitest();', {
    'vitest.config.mjs': `export default ${JSON.stringify({ cacheDir: 'vite-cache', test })};`,
    'html/assets/page.css': '',
    'a.test.js': `import { test } from 'vitest';
      test('a', ({ annotate }) => annotate('a style', { path: 'html/assets/page.css' }));`,
  });
  // Vitest looks for its coverage provider from its own real folder, so this project needs a copy of it.
  project.remove('node_modules');
  cpSync(join(REPOSITORY, 'node_modules/vitest'), project.path('node_modules/vitest'), { recursive: true });
  symlinkSync(join(REPOSITORY, 'node_modules'), project.path('../node_modules'));
  mkdirSync(project.path('node_modules/@vitest'));
  for (const name of ['ui', 'coverage-v8'])
    symlinkSync(join(TOOLS, '@vitest', name), project.path(`node_modules/@vitest/${name}`));
  const first = await project.json('unit');
  expect(first.states, first.output).toEqual({ unit: 'success' });
  const written = [
    '.vitest-reports',
    '.vitest-attachments',
    'html/data',
    'html/coverage',
    'vite-cache',
    'module-cache',
  ];
  expect(written.filter((path) => !project.has(path))).toEqual([]);
  expect((await project.json('unit')).states, first.output).toEqual({ unit: 'up-to-date' });
  project.write('html/assets/page.css', 'p {}');
  expect((await project.json('unit --plan')).tasks.unit.reason).toBe('html/assets/page.css changed');
});

test("it follows vitest's settings for test files, env files and variables, whatever git ignores", async () => {
  const settings = { envDir: '../settings', envPrefix: 'APP_', test: { pool: 'threads', include: ['**/*.check.js'] } };
  const project = projectWith('export const unit = vitest();', {
    '.gitignore': 'node_modules\nlocal\n*.snap',
    'vitest.config.mjs': `export default ${JSON.stringify(settings)};`,
    'a.check.js': noting('a'),
    'local/notes.txt': '',
  });
  execFileSync('git', ['init', '--quiet'], { cwd: project.folder });
  project.variables.APP_MODE = 'one';
  await project.run('unit');
  await project.run('unit');
  expect((await project.json('unit')).states).toEqual({ unit: 'up-to-date' });
  const reason = async (options?) => (await project.json('unit --plan', options)).tasks.unit.reason;
  expect(await reason({ env: { APP_MODE: 'two' } })).toContain('APP_MODE');
  for (const path of ['local/new.check.js', '../settings/.env.test', '__snapshots__/a.check.js.snap']) {
    project.write(path);
    expect(await reason()).toBe(`${path} was added`);
    project.remove(path);
  }
});

test('arguments reach vitest, failures are reported, and a new snapshot settles without git', async () => {
  const project = projectWith('export const unit = vitest({ config: "own.config.mjs" });', {
    'own.config.mjs': vitestConfig({ watch: true, include: ['**/*.check.js'] }),
    'good.check.js': noting('good one', 'expect(1).toMatchSnapshot();'),
    'bad.check.js': noting('bad one', 'expect(1).toBe(2);'),
    '.slipway/trash/old.check.js': noting('trashed'),
  });
  const filtered = ['unit', '--', '-t', 'good one', '--reporter=dot', '--coverage.enabled=false'];
  expect((await project.json(filtered)).states).toEqual({ unit: 'success' });
  expect((await project.json(filtered)).states).toEqual({ unit: 'success' });
  expect((await project.json(filtered)).states).toEqual({ unit: 'up-to-date' });
  expect(project.lines('../ran')).toEqual(['good one', 'good one']);

  const full = await project.json('unit');
  expect(full.states).toEqual({ unit: 'failed' });
  expect(project.lines('../ran').slice(2).sort()).toEqual(['bad one', 'good one']);
  expect(project.read('.slipway/results/unit/junit.xml')).toMatch(/name="bad one".*\s+<failure/);
});

test.each([2, 4])('%i shards of three files run every test exactly once, across vitest projects', async (count) => {
  const project = projectWith("export const unit = vitest({ dir: 'test' });", {
    'vitest.config.mjs': vitestConfig({
      projects: ['a', 'b'].map((name) => ({ test: { name, pool: 'threads', include: [`**/${name}*.test.js`] } })),
    }),
    ...Object.fromEntries(['a1', 'a2', 'b1'].map((name) => [`test/${name}.test.js`, noting(name)])),
    'other/a.test.js': noting('other'),
  });
  const totals = [];
  for (let index = 1; index <= count; index++) {
    const { states, output } = await project.json(`unit --shard ${index}/${count}`);
    expect(states, output).toEqual({ unit: 'success' });
    totals.push(project.lines('../ran').length);
  }
  expect(project.lines('../ran').sort()).toEqual(['a1', 'a2', 'b1']);
  expect(totals).toEqual(count === 2 ? [2, 3] : [1, 2, 3, 3]);
});

test('a tree with no test fails, in a shard too, as does a set-up that cannot work', async () => {
  const project = projectWith(
    `export const empty = vitest({ dir: 'empty' }), typo = vitest({ dir: 'tset' }), bare = vitest({ cwd: '..' });
     export const watched = vitest();`,
    { 'vitest.config.mjs': vitestConfig({ passWithNoTests: true }), 'empty/helper.js': '', 'a.test.js': noting('a') },
  );
  const { states, stderr } = await project.json('--continue --shard 2/2 empty typo bare watched -- --watch');
  expect(states).toEqual({ empty: 'failed', typo: 'failed', bare: 'failed', watched: 'failed' });
  expect(stderr).toContain('there is no test in empty');
  expect(stderr).toContain('there is no folder tset');
  expect(stderr).toContain('npm install --save-dev vitest');
  expect(stderr).toContain('would never end with --watch');
  expect((await project.run('watched -- --no-file-parallelism --updat')).output).toContain('has no option --updat.');
});

test("any task can hand in a JUnit report, as node:test's", async () => {
  const project = new Project(
    `export const unit = task({
       command: 'node --test --test-reporter=junit --test-reporter-destination=reports/junit.xml a.test.mjs',
       junit: 'reports/junit.xml',
     });`,
    { 'a.test.mjs': "import test from 'node:test'; test('adds', () => {}); test('divides', () => { throw 1; });" },
  );
  const { states } = await project.json('unit');
  expect(states).toEqual({ unit: 'failed' });
  expect(project.read('reports/junit.xml')).toContain('name="divides"');
});

test('a Vitest that is too old is named', async () => {
  const project = new Project("import { vitest } from 'slipway/tasks'; export const test = vitest();", {
    'node_modules/vitest/package.json': '{ "name": "vitest", "version": "1.6.0" }',
  });
  expect((await project.run('test')).output).toContain('needs Vitest 3 or later, but 1.6.0 is installed');
});
