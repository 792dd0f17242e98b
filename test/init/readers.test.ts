import { describe, expect, test } from 'vitest';
import { proposalFor } from './support.js';

const start = 'node server.js';
const READS_PORT = { 'server.js': 'app.listen(process.env.PORT)' };

describe('start-server-and-test and wait-on', () => {
  test.each([
    [
      'start-server-and-test serve http://localhost:8080/health cy',
      "'npm run serve', port: 8080, ready: { http: '/health' }",
      "script('cy'",
    ],
    ['start-test 8080', "'npm run start', port: 8080", "script('test'"],
    ['server-test :8080 cy', "'npm run start', port: 8080", "script('cy'"],
    [
      'start-test --expect 403 8080 cy',
      "'npm run start', port: 8080, ready: { http: '/', status: 403 }",
      "script('cy'",
    ],
    ['npm run serve & wait-on -t 9000 tcp:8080 && npm run cy', "'npm run serve', port: 8080", "script('cy'"],
    [
      'concurrently -k -s first npm:serve "wait-on http://localhost:8080 && npm run cy"',
      "'npm run serve', port: 8080",
      "script('cy'",
    ],
    ['A=b start-test 8080 cy', "'npm run start', env: { A: 'b' }, port: 8080", "script('cy'"],
    [`start-test 'node other.js' 8080 "npm run cy"`, "'node other.js', port: 8080", "script('cy'"],
    [
      `start-test serve 8080 'curl localhost:8080'`,
      "'npm run serve', port: 8080",
      "task({ command: 'curl localhost:8080'",
    ],
  ])('%s becomes a service and a task', async (ci, service, task) => {
    const { code } = await proposalFor({ start, serve: start, cy: 'mocha e2e', test: 'mocha', ci });
    expect(code.startServer).toBe(`service({ command: ${service}, observe: true })`);
    expect(code.intTest).toContain(`${task}, `);
    expect(code.test).toBe(
      task.includes("'test'") ? 'task({ dependsOn: [intTest] })' : "script('test', { observe: true })",
    );
  });

  test.each([
    [{ ci: 'start-test api 7101 web 7102 test' }],
    [{ ci: 'npm run both -- test', both: 'start-test api 7101 web 7102' }],
    [{ ci: 'start-test api 7101 with-web', 'with-web': 'start-test web 7102 test' }],
  ])('%j gives two services, and the tests use both', async (scripts) => {
    const { code, notes } = await proposalFor({ api: 'node api.js', web: 'node web.js', test: 'mocha', ...scripts });
    expect(code).toMatchObject({
      startApi: "service({ command: 'npm run api', port: 7101, observe: true })",
      startServer: "service({ command: 'npm run web', dependsOn: [startApi], port: 7102, observe: true })",
      intTest: expect.stringContaining("script('test', { dependsOn: [startApi], env: { APP_URL: startServer.url }"),
      test: 'task({ dependsOn: [intTest] })',
    });
    expect(notes).not.toContain('Left out');
  });

  test("the notes on two servers' ports each name their server and all that holds it there", async () => {
    const { notes } = await proposalFor(
      { api: 'node api.js', web: start, ci: 'start-test api 7101 web 7102 "mocha e2e"' },
      { ...READS_PORT, 'api.js': 'app.listen(7101)', 'e2e/a.js': "fetch('http://localhost:7101')" },
    );
    expect(notes.split('\n')).toEqual([
      'startApi keeps port 7101. To get a free one, read a variable that has startApi.url in e2e/a.js, read PORT in api.js, and remove its "port".',
      'startServer keeps port 7102. To get a free one, pass startServer.url to all that call it, and remove its "port".',
    ]);
  });

  test('its port counts for more than a default in a source', async () => {
    const files = { 'server.js': 'function serve(port = 9000) { app.listen(port); }' };
    const { code } = await proposalFor({ start, test: 'mocha', ci: 'start-test 7101' }, files);
    expect(code.startServer).toContain('port: 7101');
  });

  test('the port is free if the tests can be told of it, and the steps before become a task', async () => {
    const scripts = {
      start,
      build: 'tsc',
      cy: 'cypress run',
      ci: 'npm run build && node seed.js && start-test 7101 cy',
    };
    expect((await proposalFor(scripts, READS_PORT)).code).toMatchObject({
      setUp: "task({ command: 'node seed.js', dependsOn: [compile], observe: true })",
      startServer: "service({ command: 'npm run start', dependsOn: [compile, setUp], observe: true })",
    });
  });
});

describe("Playwright's webServer", () => {
  const scripts = { build: 'next build', start: 'next start', dev: 'next dev', other: start, e2e: 'playwright test' };
  const service = (name, more = '') =>
    `service({ command: 'npm run ${name}', dependsOn: [compile]${more}, observe: true })`;

  test.each([
    [
      "export default defineConfig({ webServer: { command: 'npm run build && npm run other', port: 3000 } });",
      service('other'),
    ],
    [
      "module.exports = { webServer: { command: process.env.CI ? 'npm run other' : 'npm run dev' } };",
      service('other'),
    ],
    ["export default { webServer: { command: 'npm run dev', url: 'http://localhost:3000' } };", service('start')],
    [
      `const port: number = Number(process.env.PORT ?? 3000);
       const config = { webServer: [{ command: 'npm start', url: \`http://127.0.0.1:\${port}/up\`, env: { A: 'b' }, timeout: 120 * 1000 }] };
       export default config satisfies Config;`,
      service('start', ", env: { A: 'b' }, ready: { http: '/up', timeout: 120000 }"),
    ],
  ])('%s', async (config, expected) => {
    const { code } = await proposalFor(scripts, { ...READS_PORT, 'playwright.config.ts': config });
    expect(code.startServer).toBe(expected);
    expect(code.intTest).toBe('playwright({ url: startServer.url, finalizedBy: [stopServer] })');
  });

  test('flags become arguments, earlier steps a task, and the server inherits the variables', async () => {
    const e2e = 'node seed.js && A=b dotenv -e .env.test -- playwright test --project=chromium';
    const config = "export default { webServer: { command: 'npm start', port: 3000 } };";
    const variables = "env: { A: 'b' }, envFile: '.env.test', expandEnvFile: true";
    expect((await proposalFor({ ...scripts, e2e }, { 'playwright.config.js': config })).code).toMatchObject({
      setUp: "task({ command: 'node seed.js', dependsOn: [compile], observe: true })",
      startServer: `service({ command: 'npm run start', dependsOn: [compile, setUp], ${variables}, observe: true })`,
      intTest: `playwright({ url: startServer.url, args: ['--project=chromium'], ${variables}, finalizedBy: [stopServer] })`,
    });
  });

  test('imported values, paths from the folder and a server that CI does without are read', async () => {
    const { code } = await proposalFor(scripts, {
      'playwright.config.ts': `import base, { PORT as port } from './e2e/base.js';
        const server = { command: 'node a.js', port, cwd: path.join(import.meta.dirname, 'api') };
        export default defineConfig(base, { webServer: process.env.CI ? undefined : server });`,
      'e2e/base.ts':
        "import '../playwright.config'; export const PORT = 7112; export default { use: { baseURL: `http://localhost:${PORT}/shop` } };",
      'api/a.js': '',
    });
    expect(code.startServer).toContain("cwd: 'api', port: 7112");
    expect(code.intTest).toContain('url: `${startServer.url}/shop`');
  });

  test('the path of the base URL is kept, and tests of another site get no server', async () => {
    const intTestFor = async (url) =>
      (await proposalFor(scripts, { 'playwright.config.js': `export default { use: { baseURL: '${url}' } };` })).code
        .intTest;
    expect(await intTestFor('http://localhost:3000/shop/')).toContain('url: `${startServer.url}/shop/`');
    expect(await intTestFor('https://example.com')).not.toContain('startServer');
  });
});

test("Wireit's blocks become tasks and services", async () => {
  const wireit = {
    generate: { command: 'node generate.js', env: { MODE: 'full' } },
    build: { command: 'tsc', dependencies: [{ script: 'generate' }] },
    serve: { command: start, service: { readyWhen: { lineMatches: 'up on \\d+/' } }, dependencies: ['build'] },
    'test:unit': { command: 'mocha', dependencies: ['build'] },
    'test:api': { command: 'mocha e2e', dependencies: ['serve'] },
    test: { dependencies: ['test:unit', 'test:api'] },
  };
  const scripts = Object.fromEntries(Object.keys(wireit).map((name) => [name, 'wireit']));
  const files = { ...READS_PORT, 'package.json': { scripts, wireit }, 'e2e/a.js': 'fetch(process.env.APP_URL)' };
  expect((await proposalFor(undefined, files)).code).toMatchObject({
    generate: "task({ command: 'node generate.js', env: { MODE: 'full' }, observe: true })",
    compile: "task({ command: 'tsc', dependsOn: [generate], observe: true })",
    test: "task({ command: 'mocha', dependsOn: [compile], observe: true })",
    startServer: String.raw`service({ command: 'node server.js', dependsOn: [compile], ready: { log: /up on \d+\// }, observe: true })`,
    allTests: 'task({ dependsOn: [test, intTest] })',
    intTest: expect.stringContaining("task({ command: 'mocha e2e', env: { APP_URL: startServer.url }"),
  });
});

test('a package gets a config only if turbo.json or its tests need one', async () => {
  const { code, text, packages, notes } = await proposalFor(undefined, {
    'package.json': { workspaces: ['*'], scripts: { build: 'turbo build', test: 'turbo run test' } },
    'turbo.json': { tasks: { build: { dependsOn: ['^build', 'db:generate'], env: ['REGION'] }, test: {} } },
    'lib/package.json': { name: 'lib', scripts: { build: 'tsc', test: 'mocha' } },
    'new/package.json': { name: 'new', scripts: { test: 'echo "Error: no test specified" && exit 1' } },
    'db/package.json': { name: 'db', scripts: { build: 'tsc', 'db:generate': 'node generate.js' } },
    'web/package.json': { name: 'web', scripts: { start: 'next start', 'test:e2e': 'playwright test' } },
  });
  expect(text).toContain('defineBuild({ workspaces: true, ');
  expect(code).toMatchObject({
    compile: "task({ dependsOn: ['db:build', 'lib:build'] })",
    check: "task({ dependsOn: ['lib:test', 'web:intTest'] })",
  });
  expect(Object.keys(packages)).toEqual(['db', 'web']);
  expect(packages.db.compile).toBe("script('build', { dependsOn: [dbGenerate], observe: true, inputEnv: ['REGION'] })");
  expect(notes).toContain('In new: Left out the "test" script');
});

test("a script with the name of one of the config's own tasks does not take its place", async () => {
  const wireit = { compile: { command: 'tsc' }, build: { command: 'rollup -c', dependencies: ['compile'] } };
  expect((await proposalFor(undefined, { 'package.json': { wireit } })).code).toEqual({
    compileScript: "task({ command: 'tsc', observe: true })",
    compile: "task({ command: 'rollup -c', dependsOn: [compileScript], observe: true })",
    build: 'task({ dependsOn: [compile] })',
  });
});

test.each([
  ['mocha', "task({ dependsOn: [rootTest, 'test'] })"],
  ['playwright test', "task({ dependsOn: [intTest, 'test'] })"],
  ['npm test --workspaces', "task({ dependsOn: ['test'] })"],
  ['npm run --ws test', "task({ dependsOn: ['test'] })"],
])("the root's script %s does not hide the tests of the packages", async (text, check) => {
  const { code } = await proposalFor(undefined, {
    'package.json': { workspaces: ['lib'], scripts: { test: text } },
    'lib/package.json': { scripts: { test: 'mocha' } },
  });
  expect([code.test, code.check]).toEqual([undefined, check]);
});

test('packages are built and tested under the other usual names of those scripts', async () => {
  const { code } = await proposalFor(undefined, {
    'package.json': { workspaces: ['*'] },
    'lib/package.json': { scripts: { compile: 'tsc', 'test:unit': 'mocha' } },
  });
  expect(code).toMatchObject({
    compile: "task({ dependsOn: ['lib:compile'] })",
    check: "task({ dependsOn: ['lib:test:unit'] })",
  });
});

test('a script that runs the build in watch mode does not become a task that does nothing', async () => {
  const { packages, notes } = await proposalFor(undefined, {
    'package.json': { workspaces: ['*'] },
    'turbo.json': { tasks: { build: { cache: false }, again: {} } },
    'lib/package.json': { scripts: { build: 'tsc', again: 'npm run build -- --watch' } },
  });
  expect(Object.keys(packages.lib)).toEqual(['compile', 'build']);
  expect(notes).toContain('Left out the "again" script: it watches files');
});

describe('databases', () => {
  const scripts = { start, 'db:migrate': 'node migrate.js', e2e: 'docker compose up -d && mocha e2e' };
  const postgres = 'services:\n  db:\n    image: postgres:17\n    ports: ["${DB_PORT:-5433}:5432"]\n';
  const env = 'DATABASE_URL=postgres://me:pw@localhost:5433/shop\n';

  test.each([
    [{ 'package.json': { scripts, dependencies: { pg: '8' } }, 'db.js': 'new Pool(process.env.DATABASE_URL)' }],
    [{ 'compose.yaml': postgres, '.env.example': env }],
  ])('PostgreSQL and its migration, from %j', async (files) => {
    expect((await proposalFor(scripts, { ...READS_PORT, ...files })).code).toMatchObject({
      db: 'postgres()',
      migrate: "script('db:migrate', { env: { DATABASE_URL: db.url }, observe: true })",
      startServer:
        "service({ command: 'npm run start', dependsOn: [migrate], env: { DATABASE_URL: db.url }, observe: true })",
      intTest: expect.stringContaining("command: 'mocha e2e'"),
    });
  });

  test.each([[{}], [{ 'compose.yaml': postgres, '.env': 'DB_HOST=localhost\nDB_PORT=5433' }]])(
    'an app that takes the address in parts gets them all, beside %j',
    async (files) => {
      const { code } = await proposalFor(undefined, {
        'package.json': { scripts, dependencies: { pg: '8' } },
        'db.js': 'const { DB_HOST, DB_PORT, DB_NAME } = process.env;',
        ...files,
      });
      expect(code.migrate).toContain("env: { DB_HOST: db.host, DB_PORT: db.port, DB_NAME: 'postgres' }");
    },
  );

  test('the services of a Compose file that the variables lead to', async () => {
    const compose = `${postgres}    volumes: [./schema.sql:/docker-entrypoint-initdb.d/schema.sql]
  cache: { image: redis }
  admin: { image: adminer, ports: ['8080:8080'] }
  app: { build: ., environment: ['REDIS_URL=redis://cache'] }`;
    const { code } = await proposalFor(scripts, { ...READS_PORT, 'docker-compose.yml': compose, '.env': env });
    expect(code.infra).toBe(
      "compose({ file: 'docker-compose.yml', services: ['cache', 'db'], inputs: ['schema.sql'], inputEnv: ['DB_PORT'] })",
    );
    expect(code.migrate).toContain('DATABASE_URL: `postgres://');
    expect(code.startServer).toContain("REDIS_URL: `redis://${infra.host}:${infra.ports['cache:6379']}`");
    expect(code.startServer).toContain("DATABASE_URL: `postgres://me:pw@${infra.host}:${infra.ports['db:5432']}/shop`");
  });

  test.each([
    [postgres, `${env}DIRECT_URL=postgres://db.example.com/shop`],
    [postgres, `${env}DB_HOST=db.example.com`],
    ["services: { cache: { image: redis, ports: ['6379:6379'] } }", 'REDIS_URL=redis://localhost'],
  ])("a migration that could reach the user's own database is left out: %j with %j", async (compose, settings) => {
    const { code, notes } = await proposalFor(scripts, { 'compose.yaml': compose, '.env': settings });
    expect(code.migrate).toBeUndefined();
    expect(notes).toContain('may lead to a database that the build did not start');
  });

  test.each([
    ['services: { cache: { image: redis } }', 'no variable of the app leads to its services'],
    ['service: {}', 'compose.yaml has no "services"'],
    ['services: [', 'Left out the Compose file, which cannot be read'],
  ])('the Compose file %j gets a note, and nothing is migrated', async (compose, note) => {
    const { code, notes } = await proposalFor(scripts, { 'compose.yaml': compose });
    expect(notes).toContain(note);
    expect(code.migrate).toBeUndefined();
  });
});
