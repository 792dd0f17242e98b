// Usage: tsx scripts/bundle.ts FOLDER [--as-macos]
// Writes the command and the API as CommonJS bundles, which Node loads faster than ES modules.
import { build, type BuildOptions, type Metafile, type Plugin } from 'esbuild';
import { createHash } from 'node:crypto';
import { chmodSync, cpSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join, resolve } from 'node:path';
import { thirdPartyNotices } from './notices.js';
import { buildSplit, SPLIT_BUNDLES } from './split-bundles.js';

const root = resolve(import.meta.dirname, '..');
const outdir = resolve(process.argv[2] ?? 'dist');
const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')) as {
  version: string;
  dependencies: object;
  peerDependencies?: object;
};
const INSTALLED = Object.keys({ ...manifest.dependencies, ...manifest.peerDependencies });
/** Small, and needed by most runs. Any other library gets a file of its own, which is read only when it is imported. */
const INLINED = ['slipway', 'slipway/tasks', 'brace-expansion', 'cross-spawn', 'fastest-levenshtein', 'picomatch'];

const shared = {
  absWorkingDir: root,
  outdir,
  bundle: true,
  metafile: true,
  platform: 'node',
  format: 'cjs',
  target: 'node20.19',
  supported: { 'dynamic-import': false },
  external: INSTALLED,
  legalComments: 'none',
  logLevel: 'warning',
} satisfies BuildOptions;

function sourceDigest(): string {
  const hash = createHash('sha256');
  for (const folder of ['src', 'tasks']) {
    const files = readdirSync(join(root, folder), { recursive: true, withFileTypes: true }).filter((entry) =>
      entry.isFile(),
    );
    for (const file of files.map(({ parentPath, name }) => join(parentPath, name)).sort())
      hash.update(readFileSync(file));
  }
  return hash.digest('hex').slice(0, 16);
}

const libraries: Record<string, string> = {};
const separateLibraries: Plugin = {
  name: 'libraries-apart',
  setup(bundler) {
    // Only a config that imports the built-in tasks pays for loading them.
    bundler.onResolve({ filter: /^\.\.\/\.\.\/tasks\/index\.js$/ }, () => ({ path: './tasks.js', external: true }));
    // Only Windows loads the code for Windows.
    bundler.onResolve({ filter: /^\.\/windows\.js$/ }, ({ importer, resolveDir }) =>
      importer.endsWith('system.ts') ? { path: join(resolveDir, 'windows-loader.ts') } : null,
    );
    bundler.onResolve({ filter: /^[^./]/ }, ({ path, importer, kind }) => {
      const staysAsItIs = isBuiltin(path) || INLINED.includes(path) || INSTALLED.includes(path);
      if (staysAsItIs || kind === 'entry-point' || importer.includes('node_modules')) return null;
      const name = `vendor/${path.replace(/\.js$/, '').replaceAll('/', '-')}`;
      libraries[name] = path;
      return { path: `./${name}.js`, external: true };
    });
  },
};

/** For macosTest: the command then finds its processes as it does on macOS, even on Linux. */
const asMacos: Plugin = {
  name: 'as-macos',
  setup(bundler) {
    bundler.onLoad({ filter: /processes[\\/]linux\.ts$/ }, () => ({
      contents: "export { macos as linux } from './macos.js';",
    }));
  },
};

const forOwnCode = {
  ...shared,
  define: {
    'import.meta.dirname': '__dirname',
    SLIPWAY_VERSION: JSON.stringify(manifest.version),
    SLIPWAY_BUILD_ID: JSON.stringify(sourceDigest()),
  },
  // Less to read at each start. Names stay, for stack traces.
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 400,
  plugins: [separateLibraries, ...(process.argv[3] === '--as-macos' ? [asMacos] : [])],
} satisfies BuildOptions;
const command = await buildSplit(forOwnCode);
const own = await build({
  ...forOwnCode,
  entryPoints: {
    run: './src/cli/bin.ts',
    watchdog: './src/processes/watchdog-main.ts',
    windows: './src/processes/windows.ts',
    'ctrl-c': './src/processes/win32/ctrl-c-main.ts',
    keeper: './src/services/keeper-main.ts',
    compose: './tasks/compose/helper-main.ts',
    container: './tasks/container/helper-main.ts',
    postgres: './tasks/postgres/helper-main.ts',
    stub: './tasks/stub/main.ts',
    index: './src/index.ts',
    tasks: './tasks/index.ts',
  },
});
// Built-in tasks run these in processes of their own. They import the user's tools, which may be ES modules.
await build({
  ...shared,
  entryPoints: {
    'run-vitest': './tasks/vitest/run-vitest.ts',
    'run-jest': './tasks/jest/run-jest.ts',
    'playwright-hooks': './tasks/playwright/module-hooks.ts',
  },
  format: 'esm',
  outExtension: { '.js': '.mjs' },
  supported: {},
});
await build({ ...shared, entryPoints: ['./tasks/pack/skip-prepare.ts', './tasks/pack/skip-scripts.ts'] });
await build({
  ...shared,
  entryPoints: {
    'playwright-preload': './tasks/playwright/preload.ts',
    'playwright-reporter': './tasks/playwright/reporter.ts',
  },
  define: { 'import.meta.dirname': '__dirname' },
});
// These are copied to the user's cache, so each has to be a single file.
await build({
  ...shared,
  entryPoints: { preload: './src/tracing/preload/main.ts', tracer: './src/tracing/helper/main.ts' },
});
const vendored = await build({
  ...shared,
  entryPoints: libraries,
  minifyWhitespace: true,
  minifySyntax: true,
  // An importer takes all of a CommonJS file's exports for its default export.
  footer: {
    js: 'if (typeof module.exports.default === "function") module.exports = Object.assign(module.exports.default, module.exports);',
  },
});

// Istanbul's HTML reporter copies these from beside its own file.
cpSync(join(root, 'node_modules/istanbul-reports/lib/html/assets'), join(outdir, 'vendor/assets'), { recursive: true });

// The loader reads these as ASCII. esbuild leaves other characters in comments, patterns and tagged templates.
for (const name of [...SPLIT_BUNDLES, 'tasks', 'windows', ...Object.keys(libraries)]) {
  const file = join(outdir, `${name}.js`);
  const escape = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;
  writeFileSync(file, readFileSync(file, 'utf8').replace(/[^\0-\x7F]/g, escape));
}

const inputsOf = ({ inputs }: Metafile): string[] => Object.keys(inputs);
writeFileSync(
  join(outdir, 'NOTICES.txt'),
  thirdPartyNotices(root, [command, own.metafile, vendored.metafile].flatMap(inputsOf)),
);
writeFileSync(join(outdir, 'package.json'), '{ "type": "commonjs" }\n');
chmodSync(join(outdir, 'run.js'), 0o755);
