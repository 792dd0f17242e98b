import { build, stop, type BuildFailure, type Message, type Metafile } from 'esbuild';
import { resolve } from 'node:path';
import { reach } from '../support/traverse.js';
import { digest } from '../support/digest.js';
import { UserError } from '../support/errors.js';
import { isConfigFile } from './find.js';
import { importsPlugin } from './imports-plugin.js';
import { describeAt } from './location.js';
import { SourceTracker, type TrackedFiles } from './source-tracker.js';
import { LAST_LINE, MODULE_SCOPE, sourcesPlugin } from './sources-plugin.js';

/** A build's configs and their local modules as one script. */
export interface Compilation extends TrackedFiles {
  configs: string[];
  code: string;
  sourceMap: string;
  /** For each config, one digest of it and everything that it imports. The key '' covers all modules. */
  closures: Record<string, string>;
  /** False if a config imports by a glob, which a new file could match. */
  reusable: boolean;
}

/**
 * Bundles configs and their local modules into the body of an async function. That body has no import or
 * export of its own: it asks the `__slipway` host for packages, and hands it the configs' exports.
 */
export async function compileConfigs(root: string, configs: string[]): Promise<Compilation> {
  const tracker = new SourceTracker(root);
  try {
    const result = await build({
      stdin: {
        contents: configs
          .map(
            (file, index) =>
              `import * as c${index} from ${JSON.stringify(file)}; __slipway.deliver(${JSON.stringify(file)}, c${index});`,
          )
          .join('\n'),
        resolveDir: root,
      },
      absWorkingDir: root,
      outfile: 'config.js',
      write: false,
      bundle: true,
      metafile: true,
      format: 'esm',
      platform: 'node',
      target: `node${process.versions.node}`,
      sourcemap: 'external',
      sourcesContent: false,
      // The project's tsconfig is for the project's code: it must not change what a config means.
      tsconfigRaw: {},
      ignoreAnnotations: true,
      logLevel: 'silent',
      define: MODULE_SCOPE,
      plugins: [importsPlugin(tracker), sourcesPlugin(tracker)],
    });
    const text = (extension: string): string =>
      result.outputFiles.find(({ path }) => path.endsWith(extension))?.text ?? '';
    const imports = Object.values(result.metafile.inputs).flatMap((input) => input.imports);
    const reusable = !imports.some(({ path }) => path.includes('*'));
    const entries = tracker.entries();
    const closures = closuresOf(result.metafile, entries.sources);
    return { configs, code: text('.js'), sourceMap: text('.map'), reusable, closures, ...entries };
  } catch (error) {
    const [first] = (error as Partial<BuildFailure>).errors ?? [];
    throw first ? compileError(first, root) : error;
  } finally {
    await stop();
  }
}

function closuresOf({ inputs }: Metafile, sources: Compilation['sources']): Compilation['closures'] {
  const digestOf = (paths: Iterable<string>): string =>
    digest(
      JSON.stringify(
        [...paths]
          .filter((path) => path in sources)
          .sort()
          .map((path) => [path, sources[path]]),
      ),
    );
  const imported = (path: string): string[] => inputs[path]?.imports.map((entry) => entry.path) ?? [];
  const configs = Object.keys(sources).filter(isConfigFile);
  return {
    '': digestOf(Object.keys(sources)),
    ...Object.fromEntries(configs.map((path) => [path, digestOf(reach([path], imported))])),
  };
}

function compileError({ text, location, detail, notes }: Message, root: string): UserError {
  if (detail instanceof UserError) return detail;
  if (location?.lineText === LAST_LINE) {
    const end = { file: resolve(root, location.file), line: location.line - 1 };
    return new UserError(describeAt(end, text.replace(/";"$/, 'end of file')));
  }
  const suggestion = notes.map((note) => /^Did you mean .*\?/.exec(note.text)?.[0]).find(Boolean);
  const message = `${text.replace(/"slipway-[a-z]+:/, '"')}${suggestion ? `. ${suggestion}` : ''}`;
  return new UserError(
    describeAt(location ? { file: resolve(root, location.file), line: location.line } : undefined, message),
  );
}
