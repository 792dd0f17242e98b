import { describe, expect, test } from 'vitest';
import { proposalFor } from './support.js';

const NODE_TEST = "import test from 'node:test'; fetch(process.env.APP_URL);";
const VITEST = "import { test } from 'vitest'; fetch(process.env.APP_URL);";
const script = (name) => `script('${name}', { observe: true })`;
const command = (line) => `task({ command: '${line}', observe: true })`;
const codeFor = async (scripts, files = {}) => (await proposalFor(scripts, files)).code;

describe('compile', () => {
  test.each([
    [{ build: 'tsc' }, script('build')],
    [{ build: 'npm run compile', compile: 'tsc --watch' }, command('tsc')],
    [{ build: 'tsc -b && vite build', prebuild: 'node generate.js' }, script('build')],
    [{ build: 'run build', compile: 'babel src -d lib' }, script('compile')],
  ])('from %j', async (scripts, code) => expect((await codeFor(scripts)).compile).toBe(code));

  test.each([
    [{ compilerOptions: { outDir: 'dist' } }, 'tsc()'],
    [{}, command('tsc --noEmit')],
  ])('from the tsconfig %j alone, with no files written among the sources', async (tsconfig, code) => {
    const files = { 'package.json': { devDependencies: { typescript: '5' } }, 'tsconfig.json': tsconfig };
    expect((await codeFor(undefined, files)).compile).toBe(code);
  });

  test('no other task builds the app again', async () => {
    const code = await codeFor({ build: 'tsc', pretest: 'npm run build', test: 'tsc && mocha' });
    expect(code.test).toBe("task({ command: 'mocha', dependsOn: [compile], observe: true })");
  });
});

describe('unit tests', () => {
  test.each([
    ['mocha', script('test')],
    ['jest', 'jest()'],
    ['cross-env TZ=UTC jest -c ./unit.json', "jest({ config: 'unit.json', env: { TZ: 'UTC' } })"],
    ['jest -w 2', "jest({ args: ['-w', '2'] })"],
    ['pnpm jest test --ci', "jest({ dir: 'test', args: ['--ci'] })"],
    ['jest --testPathIgnorePatterns test', "jest({ args: ['--testPathIgnorePatterns', 'test'] })"],
    ['jest --maxWorkers=$JOBS', script('test')],
    ['jest > log', script('test')],
    ['vitest bench', script('test')],
    ['node --import test/set-up.js --test test/', "nodeTest({ dir: 'test', args: ['--import=test/set-up.js'] })"],
    ['node --test test/*.js', script('test')],
    ['node --test checks.js', script('test')],
    ['dotenv -e .env.ci -- jest', "jest({ envFile: '.env.ci', expandEnvFile: true })"],
    ['dotenv -c ci -- jest', script('test')],
    ['jest --watch=false', "jest({ args: ['--watch=false'] })"],
    ['vitest', 'vitest({ observe: true })'],
    ['vitest watch', 'vitest({ observe: true })'],
    ['vitest run --dir test', "vitest({ dir: 'test', observe: true })"],
    ['cross-env A="b c" jest --watchAll --ci', "jest({ args: ['--ci'], env: { A: 'b c' } })"],
    ['tsc -w && mocha -w test', command('tsc && mocha test')],
    ['node --test --watch', 'nodeTest()'],
    ['react-scripts test', command('react-scripts test --watchAll=false')],
    ['ng test', command('ng test --watch=false')],
    ['nodemon --exec mocha', undefined],
  ])('from the script %s', async (text, code) =>
    expect((await codeFor({ test: text }, { 'test/a.test.js': '' })).test).toBe(code),
  );

  test('a script that is made to run once keeps its hooks', async () => {
    expect((await codeFor({ pretest: 'node seed.js', test: 'jest --watch' })).test).toBe(
      command('node seed.js && jest'),
    );
  });

  test.each([
    ['vitest', 'no unit test for it to run'],
    ['echo "Error: no test specified" && exit 1', "npm's placeholder"],
  ])('%s with no test is left out, as it would fail', async (text, note) => {
    const { code, notes } = await proposalFor({ test: text });
    expect(code.test).toBeUndefined();
    expect(notes).toContain(note);
  });

  test.each([
    ['vitest', ['src/a.test.ts', 'e2e/b.test.ts'], "vitest({ dir: 'src', observe: true })"],
    ['vitest', ['test/unit/a.test.ts', 'test/e2e/b.test.ts'], "vitest({ dir: 'test/unit', observe: true })"],
    ['vitest', ['a.test.ts', 'e2e/b.test.ts'], "vitest({ args: ['--exclude', 'e2e/**'], observe: true })"],
    ['jest --coverage', ['src/a.test.js', 'e2e/b.test.js'], "jest({ dir: 'src', args: ['--coverage'] })"],
    ['node --test', ['my tests/a.test.js', 'e2e/b.test.js'], command('node --test "my tests"/*.test.js')],
    [
      'jest',
      ['a.test.js', 'e2e/b.test.js'],
      "jest({ args: ['--testPathIgnorePatterns', '/node_modules/', '<rootDir>/e2e/'] })",
    ],
  ])('%s is kept away from the integration tests in %j', async (text, paths, code) => {
    const files = Object.fromEntries(paths.map((path) => [path, text === 'node --test' ? NODE_TEST : VITEST]));
    expect((await codeFor({ test: text }, files)).test).toBe(code);
  });
});

describe('integration tests', () => {
  const start = 'node server.js';
  const env = 'env: { APP_URL: startServer.url }';
  const stopped = 'finalizedBy: [stopServer] })';

  test.each([
    [{ test: 'playwright test' }, {}, `playwright({ url: startServer.url, ${stopped}`],
    [{ 'test:e2e': 'playwright install && playwright test' }, {}, `playwright({ url: startServer.url, ${stopped}`],
    [{ e2e: 'newman run api.json' }, {}, `script('e2e', { ${env}, observe: true, ${stopped}`],
    [
      { 'test:integration': 'vitest run it' },
      { 'it/a.test.ts': VITEST },
      `vitest({ dir: 'it', ${env}, observe: true, ${stopped}`,
    ],
    [{}, { 'integration-test/a.test.js': NODE_TEST }, `nodeTest({ dir: 'integration-test', ${env}, ${stopped}`],
    [{ test: 'node --test' }, { 'test/a.test.js': NODE_TEST }, `nodeTest({ ${env}, ${stopped}`],
  ])('from %j and %j', async (scripts, files, code) =>
    expect((await codeFor({ start, ...scripts }, files)).intTest).toBe(code),
  );

  test('a script that runs both kinds is split', async () => {
    const code = await codeFor({ start, test: 'mocha && npm run e2e', e2e: 'mocha e2e' });
    expect(code.test).toBe(command('mocha'));
    expect(code.intTest).toContain("script('e2e', ");
  });

  test.each([
    [
      {
        test: 'npm run test:integration && npm run test:unit',
        'test:integration': 'playwright test',
        'test:unit': 'vitest',
      },
    ],
    [{ test: 'vitest run && playwright test' }],
    [{ test: 'playwright test && vitest run' }],
  ])('%j is split into two counted suites', async (scripts) => {
    const code = await codeFor({ start, ...scripts }, { 'src/a.test.js': '' });
    expect([code.test, code.setUp]).toEqual(['vitest({ observe: true })', undefined]);
    expect(code.intTest).toContain('playwright({ url: startServer.url');
  });

  test('the tests are looked for where the config in the command says they are', async () => {
    const files = {
      'api.config.js': "export default { test: { include: ['test/api/**'] } }",
      'test/api/a.js': 'fetch(process.env.BASE_URL)',
    };
    expect((await codeFor({ start, 'test:api': 'vitest -c api.config.js' }, files)).intTest).toContain(' BASE_URL: ');
  });

  test.each(['`http://localhost:${PORT}`', "'http://localhost:' + PORT"])('the port in %s is kept', async (url) => {
    const files = {
      'e2e/a.js': `import { PORT } from '../port'; fetch(${url})`,
      'port.js': 'export const PORT = 7110',
    };
    expect((await codeFor({ start, e2e: 'mocha e2e' }, files)).startServer).toContain('port: 7110');
  });

  test.each([
    [
      'cypress open',
      '',
      "command: 'cypress run', env: { APP_URL: startServer.url, CYPRESS_BASE_URL: startServer.url }",
    ],
    ['node e2e.js', 'const { BASE_URL } = process.env', ' BASE_URL: startServer.url'],
    ['node e2e.js $TEST_URL', '', ' TEST_URL: startServer.url'],
    ['node e2e.js', 'fetch(process.env.BASE_URL)', ' BASE_URL: startServer.url'],
    ['node e2e.js', "process.env.SHOP ?? 'http://localhost:3000/v1'", ' SHOP: `${startServer.url}/v1`'],
    ['node e2e.js', 'fetch(`http://localhost:${process.env.PORT}`)', ' PORT: startServer.port'],
  ])('%s with %j gets the address in the variable that it reads', async (e2e, text, code) => {
    expect((await codeFor({ start, e2e }, { 'e2e.js': text })).intTest).toContain(code);
  });

  test("a variable that .env sets to the app's own address counts, and one for another system does not", async () => {
    const files = {
      '.env': 'PORT=7118\nSITE=http://localhost:7118\nMAIL=http://localhost:8025',
      'test/a.js': 'fetch(process.env.SITE); fetch(process.env.MAIL)',
    };
    expect((await codeFor({ start, test: 'mocha' }, files)).intTest).toContain(
      'env: { APP_URL: startServer.url, SITE: startServer.url }',
    );
  });

  test('a second suite is named as left out, and the script that runs both is not', async () => {
    const { notes } = await proposalFor({
      start,
      test: 'npm run e2e && npm run int',
      int: 'mocha int',
      e2e: 'playwright test',
    });
    expect(notes.match(/Left out the "\w+" script/g)).toEqual(['Left out the "int" script']);
  });

  test('a port in a helper outside their folder is kept, with a note on how to free it', async () => {
    const { code, notes } = await proposalFor(
      { start, e2e: 'mocha e2e' },
      {
        'server.js': 'app.listen(process.env.PORT)',
        'e2e/a.test.js': "import { get } from '../support/index.js';",
        'support/index.ts': "export * from './http';",
        'support/http.ts': "export const get = () => fetch('http://localhost:3000');",
      },
    );
    expect(code.startServer).toContain('port: 3000');
    expect(notes).toContain('keeps port 3000. To get a free one, read APP_URL in support/http.ts,');
  });

  test('tests that load the app in their own process get no server', async () => {
    const files = {
      'e2e/a.test.js': "const app = require('../app'); require('supertest')(app); request(app).get('/');",
      'app.js': "const port = process.env.PORT; const docs = 'http://localhost:3000';",
    };
    expect((await codeFor({ start, e2e: 'mocha e2e' }, files)).intTest).toBe(script('e2e'));
  });

  test('with no start script they run alone', async () => {
    const { code, notes } = await proposalFor({ 'test:e2e': 'mocha e2e' });
    expect(code).toEqual({
      intTest: script('test:e2e'),
      check: 'task({ dependsOn: [intTest] })',
      build: 'task({ dependsOn: [check] })',
    });
    expect(notes).toContain('intTest gets no server');
  });

  test.each([
    ['playwright test', { 'playwright.config.ts': 'export default { webServer: makeServer() };' }],
    ['start-test --proxy-port 80 start 3000 mocha', {}],
    ['npm start & sleep 5 && mocha', {}],
    ['playwright test', { 'playwright.config.ts': "export default { webServer: { command: 'a', cwd: find() } };" }],
  ])('%s starts its own server, and gets no second one', async (e2e, files) => {
    const { code, notes } = await proposalFor({ start, e2e }, files);
    expect(code.intTest).not.toContain('startServer');
    expect(notes).toContain('intTest starts a server of its own');
  });
});

test('a linter is a task, but no part of the build', async () => {
  const code = await codeFor({ test: 'mocha', lint: 'eslint --fix .' });
  expect(code).toMatchObject({ lint: script('lint'), check: 'task({ dependsOn: [test] })' });
});

test.each([
  ['tsc --noEmit', 'tsc', true],
  ['tsc --noEmit', 'run-p typecheck bundle', false],
  ['next typegen && tsc --noEmit', 'next build', false],
])('the type check %j beside the build %j is a part of the build: %s', async (typecheck, build, isPart) => {
  const code = await codeFor({ build, typecheck, test: 'mocha' });
  expect(code.check).toBe(`task({ dependsOn: [test${isPart ? ', typecheck' : ''}] })`);
  expect(code.typecheck.includes('dependsOn: [compile]')).toBe(isPart);
});

describe('a script that comes to Slipway is left out', () => {
  test.each([
    'run test',
    './run test',
    'npx --yes slipway@latest test',
    'CI=1 cross-env A=b node_modules/.bin/run test',
    'eslint . && pnpm exec run test',
    'yarn slipway test',
    'npm run -s inner',
    'run-s in*',
    'concurrently "npm:inner" "mocha"',
    'sh -c "run test"',
    'start-test start 3000 inner',
  ])('%s', async (text) => {
    const { code, notes } = await proposalFor({
      build: text,
      test: text,
      start: text,
      'test:e2e': text,
      inner: 'run test',
    });
    expect(Object.keys(code)).toEqual(['build']);
    expect(notes).toMatch(/Left out the "\w+" script: it runs Slipway/);
  });

  test('by way of a hook', async () =>
    expect((await codeFor({ test: 'mocha', pretest: 'run compile' })).test).toBeUndefined());

  test('but not one that only has the word in it, nor do scripts that call each other hang', async () => {
    expect((await codeFor({ test: 'ava run && npm run other', other: 'npm test' })).test).toBe(script('test'));
  });
});

test.each([
  ['vitest run', { vitest: '^2.1.0' }, undefined, script('test')],
  ['vitest', { vitest: 'catalog:' }, '1.6.0', command('vitest --run')],
  ['vitest', { vitest: '^3.0.0' }, undefined, 'vitest({ observe: true })'],
  ['jest', { jest: '~27.5.1' }, undefined, script('test')],
  ['jest', { jest: '>=27' }, undefined, 'jest()'],
])('%s with %j is a built-in task only if that can run its version', async (text, devDependencies, version, code) => {
  const files = {
    'package.json': { scripts: { test: text }, devDependencies },
    'src/a.test.js': '',
    ...(version && { 'node_modules/vitest/package.json': { version } }),
  };
  expect((await codeFor(undefined, files)).test).toBe(code);
});

test('a note names what the test script runs besides the unit tests', async () => {
  const scripts = { build: 'tsc', 'test:unit': 'mocha', types: 'tsd' };
  const notesFor = async (text) => (await proposalFor({ ...scripts, test: text })).notes;
  expect(await notesFor('npm run test:unit && npm run types')).toContain('Left out "tsd", which the "test" script');
  expect(await notesFor('npm run build && npm run test:unit')).toBe('');
});
