import { describe, expect, test } from 'vitest';
import { proposalFor } from './support.js';

const WEB = {
  'package.json': { workspaces: ['*'] },
  'web/package.json': { name: '@shop/web', scripts: { build: 'next build', start: 'next start', dev: 'next dev' } },
};
const CALLS = 'fetch(process.env.BASE_URL)';
const webFrom = (cwd, more = '') =>
  `service({ command: 'npm run start', dependsOn: ['web:build'${more}], cwd: '${cwd}', observe: true })`;

describe('the server of another package runs there, after its build', () => {
  test.each([
    { command: 'npm start -w @shop/web' },
    { command: 'npm run start --workspace=web', cwd: '..' },
    { command: 'pnpm -r build && pnpm --filter web run start' },
    { command: 'yarn workspace @shop/web dev' },
    { command: 'turbo run start --filter=@shop/web' },
    { command: 'npm run build && npm start', cwd: '../web' },
  ])("from Playwright's %j", async (webServer) => {
    const { packages } = await proposalFor(undefined, {
      ...WEB,
      'e2e/package.json': { scripts: { test: 'playwright test' } },
      'e2e/playwright.config.js': `export default ${JSON.stringify({ webServer: { ...webServer, port: 3000 } })}`,
    });
    expect(packages.e2e.startServer).toBe(webFrom('../web'));
  });

  test.each([
    { e2e: 'mocha e2e' },
    { start: 'npm start -w web', e2e: 'mocha e2e' },
    { e2e: 'npm run build -ws && start-test "npm start -w web" 3000 "mocha e2e"' },
  ])("for the root's %j", async (scripts) => {
    const files = { ...WEB, 'package.json': { workspaces: ['*'], scripts }, 'e2e/a.js': CALLS };
    const { code } = await proposalFor(undefined, files);
    expect([code.startServer, code.setUp]).toEqual([webFrom('web', ', compile'), undefined]);
  });

  test('for a package of tests, if only one can be meant', async () => {
    const serverFor = async (dependencies, more) => {
      const tests = { 'it/package.json': { dependencies, scripts: { test: 'mocha' } }, 'it/test/a.js': CALLS };
      return (await proposalFor(undefined, { ...WEB, ...tests, ...more })).packages.it?.startServer;
    };
    const second = { 'api/package.json': { scripts: { start: 'node a.js' } } };
    expect(await serverFor({})).toBe(webFrom('../web'));
    expect(await serverFor({}, second)).toBeUndefined();
    expect(await serverFor({ '@shop/web': '*' }, second)).toBe(webFrom('../web'));
  });
});

test.each([
  ['a byte-order mark', (text) => `\uFEFF${text}`],
  ['the line endings of old Macs', (text) => text.replaceAll('\n', '\r')],
  ['UTF-16', (text) => Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`, 'utf16le')],
])('configs that are saved with %s are read', async (_name, save) => {
  const files = {
    'pnpm-workspace.yaml': 'packages:\n  - web\n',
    'turbo.json': '{ "tasks": { "build": { "env": ["REGION"] } } }',
    'web/package.json': '{ "scripts": { "build": "tsc", "e2e": "playwright test" } }',
    'web/playwright.config.js': "export default { webServer: { command: 'node a.js', port: 7113 } };",
    'web/compose.yaml': "services:\n  cache: { image: redis, ports: ['6379:6379'] }\n",
    'web/.env': 'A=b\n  \nREDIS_URL=redis://localhost\n',
  };
  const saved = Object.fromEntries(Object.entries(files).map(([path, text]) => [path, save(text)]));
  const { web } = (await proposalFor(undefined, saved)).packages;
  expect(web.compile).toContain('REGION');
  expect(web.startServer).toMatch(/'node a.js'.* REDIS_URL: .* port: 7113/);
});

test('a turbo.json that cannot be read is an error', async () => {
  await expect(proposalFor(undefined, { ...WEB, 'turbo.json': '{\n"tasks" {} }' })).rejects.toThrow(
    /turbo\.json:2 is not valid JSON.*run --init again/,
  );
});

test('a list of packages is read as pnpm reads it, and one that cannot be read is an error', async () => {
  const withList = (text) =>
    proposalFor({ test: 'mocha' }, { 'pnpm-workspace.yaml': Buffer.from(text, 'latin1'), 'lib/package.json': {} });
  expect((await withList('# Caf\xe9\npackages: [lib]')).text).toContain('workspaces: true');
  expect((await withList('packages: [apps/*]')).notes).toContain('The workspace has no packages yet');
  await expect(withList('packages: [lib')).rejects.toThrow(/Cannot read .*pnpm-workspace\.yaml/);
});
