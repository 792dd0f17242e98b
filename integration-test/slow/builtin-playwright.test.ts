import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { findProgram, requires, TOOLS } from '../cli/support/requirements.js';
import { reportedTests, runnerProject, runT } from '../cli/support/test-runners.js';

requires(existsSync(join(TOOLS, '@playwright/test')), '@playwright/test is not installed');

const SERVER = `export const server = service({ command: 'node fixtures/server.mjs', inputs: ['fixtures'] });`;
const WEB_SERVER = { command: 'touch web-server.log' };
const playwrightProject = (options, files) =>
  runnerProject(`${SERVER} export const t = playwright(${options});`, files, '@playwright/test');
const spec = (body) => `import { expect, test } from '@playwright/test';\n${body}`;
const configText = (config) => `export default ${JSON.stringify({ workers: 1, ...config })};`;

describe('in a browser', () => {
  requires(findProgram('chromium'), 'chromium is not installed');

  test("it tests Slipway's server alone, and a failure leads to its trace and screenshot", async () => {
    const files = {
      'playwright.config.ts': configText({
        testDir: './e2e',
        reporter: 'html',
        webServer: WEB_SERVER,
        use: { baseURL: 'http://config.invalid', launchOptions: { executablePath: findProgram('chromium') } },
        projects: [{ name: 'chromium', use: { baseURL: 'http://project.invalid' } }],
      }),
      'src/name.ts': `export const name: string = 'server';`,
      'e2e/home.spec.ts': spec(`import { name } from '../src/name';
        test('home', async ({ page }) => { await page.goto('/'); expect(await page.textContent('body')).toContain(name); });
        test.skip('later', () => {});`),
    };
    const project = playwrightProject('{ url: server.url }', {
      ...files,
      'src/name.ts': `export const name = 'nobody';`,
    });
    const failed = await runT(project);
    expect(failed.tests, failed.output).toMatchObject({ failures: [{ name: 'e2e/home.spec.ts > home [chromium]' }] });
    const { message } = failed.tests.failures[0];
    expect(message).toContain('Received string:    "server ');
    for (const link of [/^Trace: (.*\/test-results\/t\/.*\.zip)$/m, /^Screenshot: (.*\.png)$/m])
      expect(existsSync(link.exec(message)[1])).toBe(true);

    project.write('src/name.ts', files['src/name.ts']);
    expect(await runT(project)).toMatchObject({ outcome: 'success', tests: { passed: 1, failed: 0, skipped: 1 } });
    expect(project.has('web-server.log')).toBe(false);
    expect(project.has('playwright-report/index.html')).toBe(true);
    project.write('README.md', 'edited');
    const again = await runT(project);
    expect(again.outcome, again.reason).toBe('up-to-date');
    for (const path of ['src/name.ts', 'e2e/home.spec.ts']) {
      project.write(path, '// edited');
      expect((await runT(project, '--plan')).reason).toBe(`${path} changed`);
      project.write(path, files[path]);
    }
    project.write('e2e/new.spec.ts');
    expect((await runT(project, '--plan')).outlook).toBe('run');
    expect(project.survivors()).toEqual([]);
  });
});

test('shards and arguments select among the tests of the tree, which keep their set-up project', async () => {
  const asking = (name) => spec(`test('${name}', ({ baseURL }) => expect(baseURL).toContain('127.0.0.1'));`);
  const project = playwrightProject(`{ url: server.url, config: 'e2e/my.mjs', dir: 'e2e/(a)', observe: false }`, {
    'e2e/my.mjs': configText({
      webServer: [WEB_SERVER],
      use: { baseURL: 'http://config.invalid', trace: 'off' },
      globalSetup: './global.mjs',
      testIgnore: 'ignored.*',
      projects: [{ name: 'setup', testMatch: 'setup.mjs' }, { dependencies: ['setup'] }],
    }),
    'e2e/global.mjs': `export default ({ projects }) => console.log('set up for', projects[0].use.baseURL);`,
    'e2e/setup.mjs': asking('setup'),
    'e2e/(a)/one.spec.mjs': asking('one'),
    'e2e/(a)/two.spec.mjs': asking('two'),
    'e2e/(a)/ignored.spec.mjs': asking('ignored'),
    'e2e/b/one.spec.mjs': asking('outside'),
  });
  expect((await runT(project, '--shard', '2/3')).outcome).toBe('success');
  expect(reportedTests(project)).toEqual(['setup [setup]', 'two']);
  expect(project.read('.slipway/logs/t.log')).toContain('set up for http://127.0.0.1:');
  expect((await runT(project, '--', 'one.spec', '--reporter=dot')).outcome).toBe('success');
  expect(reportedTests(project)).toEqual(['one', 'setup [setup]']);
  expect(project.has('e2e/web-server.log')).toBe(false);
  expect((await runT(project, '--', '--config=other.ts')).error).toContain('Name it in the option "config"');
});

test('it needs no config, and its result does not count for a site that is not a service', async () => {
  const project = playwrightProject(`{ url: 'http://site.invalid', dir: 'e2e' }`, { 'e2e/helper.js': '' });
  expect((await runT(project)).error).toContain('there is no test in e2e');
  project.write('e2e/a.spec.js', spec(`test('a', ({ baseURL }) => expect(baseURL).toBe('http://site.invalid'));`));
  expect(await runT(project)).toMatchObject({ outcome: 'success', tests: { passed: 1 } });
  expect((await runT(project, '--plan')).reason).toContain('is not that of a service');
  project.write('e2e/b.spec.js', `throw new Error('broken');`);
  expect((await runT(project)).tests.failures).toEqual([{ name: 'e2e/b.spec.js', message: 'Error: broken' }]);
});
