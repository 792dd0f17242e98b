import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { findUp, kindOf } from '../src/support/file-system.js';
import { findPackage, installedVersion, requirePackage } from '../src/support/packages.js';
import { folderPattern, REQUEST_VARIABLE, type Request } from './playwright/protocol.js';
import { checkOptionNames, checkShape } from './support/options.js';
import { BASE_URL, isServiceUrl } from './support/urls.js';
import { resultFileOf, runReported } from './test-runner/run-reported.js';
import { settingsOf, suiteOf, trackingOf, withOwnArgs, type Suite } from './test-runner/suite.js';

/** The options of `playwright()`. */
export interface PlaywrightOptions extends TaskSettings {
  /** The base URL, usually a service's `url`. It replaces every `baseURL` in the config, and no `webServer` starts. */
  url?: string;
  /** Playwright's config file. By default, it is the playwright.config file in the task's folder. */
  config?: string;
  /** The test tree. Of the files that Playwright's config matches, only those below it run. All of them by default. */
  dir?: string;
  /** Arguments for Playwright. Those after `--` on the command line follow them. */
  args?: readonly string[];
}

/** In the order in which Playwright looks for them. */
const CONFIG_FILES = ['ts', 'js', 'mts', 'mjs', 'cts', 'cjs'].map((extension) => `playwright.config.${extension}`);

/**
 * Runs the project's Playwright tests against a server. It is observed, unless you set `observe: false`.
 *
 * @example
 * export const e2e = playwright({ url: startServer.url });
 */
export function playwright(options: PlaywrightOptions = {}): Task {
  checkOptionNames('playwright', options, ['url', 'config', 'dir', 'args']);
  const { url, ...suiteOptions } = options;
  checkShape('playwright()', { url }, { url: BASE_URL });
  const settings = settingsOf(suiteOptions);
  return task(settings, (project) => {
    const suite = suiteOf(project, options);
    const version = installedVersion(packageIn(suite.home), suite.home);
    return {
      ...trackingOf(suite, settings),
      ...suite.options,
      inputValues: { ...settings.inputValues, playwright: [...suite.identity, url, version] },
      async action(context) {
        const ctx = withOwnArgs(context, options);
        suite.check();
        // What a browser connects to cannot be observed.
        const ignoresNetwork = typeof settings.observe === 'object' && settings.observe.network === 'ignore';
        if (!ignoresNetwork && !(url && isServiceUrl(url)))
          ctx.doNotRecord('its "url" is not that of a service of this build, so the site may have changed');
        const config = findConfig(ctx, suite);
        await runPlaywright(ctx, suite, {
          url: url && ctx.resolve(url),
          config,
          outputDir: outputDirFor(suite, config),
          tree: options.dir === undefined ? undefined : realpathSync(suite.tree),
          resultFile: resultFileOf(suite),
        });
      },
    };
  });
}

/** Both packages have the test runner. */
function packageIn(folder: string): string {
  return !findPackage('@playwright/test', folder) && findPackage('playwright', folder)
    ? 'playwright'
    : '@playwright/test';
}

function findConfig(ctx: TaskContext, { configFile, home, tree }: Suite): string | undefined {
  if (ctx.args.some((argument) => /^(-c|--config(=|$))/.test(argument)))
    throw new Error('Slipway has to know which config Playwright loads. Name it in the option "config".');
  if (configFile && kindOf(configFile) === 'file') return configFile;
  const folders = configFile ? [configFile] : [home, tree];
  const candidates = folders.flatMap((folder) => CONFIG_FILES.map((name) => join(folder, name)));
  ctx.addInputs(candidates);
  const found = candidates.find(kindOf);
  if (configFile && !found) throw new Error(`there is no playwright.config file in ${configFile}. Fix "config".`);
  return found;
}

/** Playwright empties its output folder when it starts, so each task gets a folder of its own inside the usual one. */
function outputDirFor({ home, resultsFolder }: Suite, config?: string): string {
  const manifest = findUp('package.json', config ? dirname(config) : home);
  return join(manifest ? dirname(manifest) : home, 'test-results', basename(resultsFolder));
}

function runPlaywright(ctx: TaskContext, suite: Suite, request: Request): Promise<void> {
  const { url, config, tree, outputDir } = request;
  const command = [
    ...[process.execPath, '--require', join(import.meta.dirname, 'playwright-preload.js')],
    ...[join(realpathSync(requirePackage(packageIn(ctx.cwd), ctx.cwd)), 'cli.js'), 'test'],
    // Playwright takes a folder without a config as the test folder.
    ...(config ? [`--config=${config}`] : [`--config=${tree ?? suite.home}`, `--output=${outputDir}`]),
    ...(ctx.shard ? [`--shard=${ctx.shard.index}/${ctx.shard.count}`] : []),
    // This keeps a set-up project from running for nothing. It would widen a filter of the user's.
    ...(ctx.args.length > 0 ? ctx.args : tree ? [`/^${folderPattern(tree)}/`] : []),
  ];
  const env = {
    [REQUEST_VARIABLE]: JSON.stringify(request),
    // Unlike --reporter, this adds to the user's reporters.
    PW_TEST_REPORTER: join(import.meta.dirname, 'playwright-reporter.js'),
    // In the output folder, this file would be cleared before --last-failed could read it.
    PLAYWRIGHT_LAST_RUN_OUTPUT_FILE: join(suite.resultsFolder, 'last-run.json'),
    // After a failure, the HTML reporter would serve its report until it is stopped.
    PLAYWRIGHT_HTML_OPEN: 'never',
    ...(url && { PLAYWRIGHT_TEST_BASE_URL: url }),
  };
  return runReported(ctx, suite, { runner: 'playwright', command, env });
}
