import { realpathSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { task, type Task, type TaskContext, type TaskSettings } from 'slipway';
import { findUp, kindOf } from '../src/support/file-system.js';
import { findPackage, installedVersion, requirePackage } from '../src/support/packages.js';
import { patternOf, REQUEST_VARIABLE, type Request } from './playwright/protocol.js';
import { checkOptionNames, checkShape } from './support/options.js';
import { BASE_URL, isServiceUrl } from './support/urls.js';
import { listReported, resultFileOf, runReported, type Invocation } from './test-runner/run-reported.js';
import { settingsOf, suiteFor, suiteOf, trackingOf, withOwnArgs, type Suite } from './test-runner/suite.js';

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
    const requestFor = (ctx: TaskContext, own: Suite): Request => {
      suite.check();
      const config = findConfig(ctx, suite);
      return {
        url: url && ctx.resolve(url),
        config,
        outputDir: outputDirFor(suite, config),
        tree: options.dir === undefined ? undefined : realpathSync(suite.tree),
        resultFile: resultFileOf(own),
        file: ctx.file && realpathSync(ctx.file.path),
      };
    };
    return {
      ...trackingOf(suite, settings),
      ...suite.options,
      inputValues: { ...settings.inputValues, playwright: [...suite.identity, url, version] },
      testFiles(context) {
        const ctx = withOwnArgs(context, options);
        return listReported(ctx, suite, invocationOf(ctx, suite, { ...requestFor(ctx, suite), lists: true }));
      },
      action(context) {
        const [ctx, own] = [withOwnArgs(context, options), suiteFor(context, suite)];
        // What a browser connects to cannot be observed.
        const ignoresNetwork = typeof settings.observe === 'object' && settings.observe.network === 'ignore';
        if (!ignoresNetwork && !(url && isServiceUrl(url)))
          ctx.doNotRecord('its "url" is not that of a service of this build, so the site may have changed');
        return runReported(ctx, own, invocationOf(ctx, own, requestFor(ctx, own)));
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

function invocationOf(ctx: TaskContext, suite: Suite, request: Request): Invocation {
  const { url, config, tree, outputDir, file, lists } = request;
  const command = [
    ...[process.execPath, '--require', join(import.meta.dirname, 'playwright-preload.js')],
    ...[join(realpathSync(requirePackage(packageIn(ctx.cwd), ctx.cwd)), 'cli.js'), 'test'],
    // Playwright takes a folder without a config as the test folder.
    ...(config ? [`--config=${config}`] : [`--config=${tree ?? suite.home}`, `--output=${outputDir}`]),
    ...(ctx.shard ? [`--shard=${ctx.shard.index}/${ctx.shard.count}`] : []),
    ...(lists ? ['--list'] : []),
    // Other files run at the same time, and Playwright empties its output folder when it starts.
    ...(file ? ['--workers=1', `--output=${join(suite.resultsFolder, 'output')}`] : []),
    ...withFilter(ctx.args, request),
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
    ...((file ?? lists) && { PLAYWRIGHT_HTML_OUTPUT_DIR: join(suite.resultsFolder, 'report') }),
  };
  return { runner: 'playwright', command, env };
}

/** A filter keeps a set-up project from running for nothing, but it would widen a filter of the user's. */
function withFilter(args: readonly string[], request: Request): readonly string[] {
  const pattern = patternOf(request);
  if (!pattern) return args;
  if (request.config || !request.file) return args.length > 0 ? args : [`/^${pattern}/`];
  // With no config to adapt, only this filter selects the file. Those of the user have done their work in the listing.
  const isFilter = (argument: string, index: number): boolean =>
    !argument.startsWith('-') && !/^-[^=]+$/.test(args[index - 1] ?? '');
  return [`/^${pattern}/`, ...args.filter((argument, index) => !isFilter(argument, index))];
}
