// esbuild splits only ES modules, and then into dozens of files. This splits the command into three CommonJS bundles.
// Each exports a table of its modules, and imports another's as "./bundle.js#module", which `BundleLoader` resolves.
import { build, type BuildOptions, type Metafile, type Plugin } from 'esbuild';
import { reach } from '../src/support/traverse.js';

const ENTRY = 'src/cli/main.ts';
/** With what they import, these are all that a run needs if it takes the fast path. */
const IN_FIRST_BUNDLE = [ENTRY, 'src/tracing/tracer.ts', 'src/report/live/live-reporter.ts'];
/** No task has run when these are loaded. All that is needed later is in `runner`, as a task may reinstall Slipway. */
const OTHER_MODES = /^src\/(init|completion|watch|dry-run)\//;

export const SPLIT_BUNDLES = ['main', 'runner', 'modes'] as const;
type Bundle = (typeof SPLIT_BUNDLES)[number];

/** Returns the metafile of the command as a whole. */
export async function buildSplit(options: BuildOptions & { metafile: true; absWorkingDir: string }): Promise<Metafile> {
  const { metafile } = await build({ ...options, entryPoints: [ENTRY], write: false });
  const importsOf = (file: string): Metafile['inputs'][string]['imports'] =>
    metafile.inputs[file]?.imports.filter(({ external }) => !external) ?? [];
  const first = reach(IN_FIRST_BUNDLE, (file) =>
    importsOf(file).flatMap(({ path, kind }) => (kind === 'dynamic-import' ? [] : path)),
  );
  const bundleOf = (file: string): Bundle => (first.has(file) ? 'main' : OTHER_MODES.test(file) ? 'modes' : 'runner');
  const crossing = Object.keys(metafile.inputs).flatMap((importer) =>
    importsOf(importer).flatMap(({ path, original }) =>
      bundleOf(path) === bundleOf(importer) ? [] : { importer, original, path },
    ),
  );
  const targets = new Map(crossing.map(({ importer, original, path }) => [`${importer} ${original}`, path]));
  const acrossBundles: Plugin = {
    name: 'across-bundles',
    setup(bundler) {
      bundler.onResolve({ filter: /./ }, ({ importer, path }) => {
        const from = importer.slice(options.absWorkingDir.length + 1).replaceAll('\\', '/');
        const target = targets.get(`${from} ${path}`);
        return target ? { path: `./${bundleOf(target)}.js#${target}`, external: true } : null;
      });
    },
  };
  for (const name of SPLIT_BUNDLES) {
    const exported = [...new Set([ENTRY, ...targets.values()])].filter((file) => bundleOf(file) === name);
    const table = exported.map((file) => `${JSON.stringify(file)}: () => require(${JSON.stringify(`./${file}`)})`);
    await build({
      ...options,
      stdin: { contents: `module.exports = { ${table.join(', ')} };`, resolveDir: options.absWorkingDir },
      outdir: undefined,
      outfile: `${options.outdir}/${name}.js`,
      plugins: [acrossBundles, ...(options.plugins ?? [])],
    });
  }
  return metafile;
}
