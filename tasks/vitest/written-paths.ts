import { dirname, join, resolve } from 'node:path';
import type { Vitest } from 'vitest/node';
import { isObject, isString } from '../../src/support/values.js';

// The HTML reporter writes these next to its page. That folder may hold the user's files too, so it is not left out whole.
const HTML_FILES = ['html.meta.json.gz', 'bg.png', 'favicon.ico', 'favicon.svg'];
const HTML_ASSETS = 'assets/index-*.{css,js}';
// It also copies the attachments there, which are named by a hash.
const ATTACHMENT_COPIES = `data/*${'[0-9a-f]'.repeat(40)}*`;

/** Settings that not every version of vitest has. */
interface Folders {
  attachmentsDir?: string;
  dumpDir?: string;
  experimental?: { fsModuleCachePath?: string };
  browser?: { trace?: { tracesDir?: string } };
}

/** The reports, caches and other files that vitest writes with each run. `glob` narrows a folder to some of its files. */
export function writtenPaths(vitest: Vitest): { path: string; glob?: string }[] {
  const { root, coverage, outputFile, reporters } = vitest.config;
  const named = (reporter: string): unknown => (isObject(outputFile) ? outputFile[reporter] : outputFile);
  const paths: unknown[] = [
    coverage.enabled && coverage.reportsDirectory,
    ...(isObject(outputFile) ? Object.values(outputFile) : [outputFile]),
  ];
  const assets: { path: string; glob: string }[] = [];
  for (const { config, vite } of [vitest, ...vitest.projects]) {
    const { attachmentsDir, dumpDir, experimental, browser } = config as Folders;
    const folders = [
      vite.config.cacheDir,
      attachmentsDir,
      dumpDir,
      experimental?.fsModuleCachePath,
      browser?.trace?.tracesDir,
    ];
    paths.push(...folders.filter(isString).map((folder) => resolve(config.root, folder)));
  }
  for (const entry of reporters) {
    const [name, options] = describe(entry);
    const file = (isObject(options) && options.outputFile) || named(name);
    paths.push(file || (name === 'blob' && '.vitest-reports'));
    if (name !== 'html') continue;
    const page = resolve(root, isString(file) ? file : 'html/index.html');
    const copies = [...HTML_FILES, ...(coverage.enabled ? ['coverage'] : [])];
    paths.push(page, ...copies.map((copy) => join(dirname(page), copy)));
    assets.push({ path: dirname(page), glob: HTML_ASSETS }, { path: dirname(page), glob: ATTACHMENT_COPIES });
  }
  return [...paths.filter(isString).map((path) => ({ path: resolve(root, path) })), ...assets];
}

/** A reporter is either a name with options, or an instance of a class such as BlobReporter. */
function describe(reporter: object): [name: string, options: unknown] {
  if (Array.isArray(reporter)) return [String(reporter[0]), reporter[1]];
  return [
    reporter.constructor?.name.replace(/Reporter$/, '').toLowerCase(),
    (reporter as { options?: unknown }).options,
  ];
}
