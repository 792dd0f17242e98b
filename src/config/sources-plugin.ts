import type { Loader, Plugin } from 'esbuild';
import { extname } from 'node:path';
import { displayPath } from '../support/paths.js';
import { decodeText } from '../support/decode-text.js';
import { isConfigFile } from './find.js';
import type { SourceTracker } from './source-tracker.js';

/** Values that are different in each module, and would be lost in a bundle. */
export const MODULE_SCOPE = {
  'import.meta': '__slipwayModule.meta',
  __dirname: '__slipwayModule.meta.dirname',
  __filename: '__slipwayModule.meta.filename',
  'require.resolve': '__slipwayModule.require.resolve',
};

/** Added to each config. */
export const LAST_LINE = ';__slipway.nowIn();';

const LOADERS: Record<string, Loader | undefined> = {
  '.ts': 'ts',
  '.mts': 'ts',
  '.cts': 'ts',
  '.tsx': 'tsx',
  '.jsx': 'jsx',
  '.json': 'json',
};

/** Reads the local modules in any common text encoding, and provides each with its own `import.meta`. */
export function sourcesPlugin(tracker: SourceTracker): Plugin {
  return {
    name: 'sources',
    setup(build) {
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path }) => {
        const loader = LOADERS[extname(path)] ?? 'js';
        const text = decodeText(tracker.readSource(path), displayPath(path));
        return { contents: loader === 'json' ? text : instrument(text, path), loader };
      });
    },
  };
}

/** The added code shares the first line of the text, so that line numbers stay correct. */
function instrument(text: string, file: string): string {
  const name = JSON.stringify(file);
  const usesScope = /import\s*\.\s*meta|__dirname|__filename|require\.resolve/.test(text);
  const scope = usesScope ? `const __slipwayModule = __slipway.scopeOf(${name});` : '';
  const body = text.replace(/^#!/, '//');
  if (!isConfigFile(file)) return scope + body;
  // A config that is only imported must report its exports too, because they name its tasks.
  const isModule = !/\bmodule\.exports\b|^\s*exports\./m.test(text);
  const exports = isModule ? `import * as __slipwaySelf from ${name}; __slipway.deliver(${name}, __slipwaySelf);` : '';
  return `${scope}${exports}__slipway.nowIn(${name});${body}\n${LAST_LINE}`;
}
