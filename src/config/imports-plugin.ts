import type { OnResolveArgs, OnResolveResult, Plugin, PluginBuild } from 'esbuild';
import { existsSync, realpathSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { dirname, isAbsolute, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isConfigFile } from './find.js';
import { OWN_MODULES } from './own-modules.js';
import type { SourceTracker } from './source-tracker.js';

const RESOLVING = Symbol('resolving');

/** Bundles local modules. Slipway's API, Node's modules and installed packages are left for run time. */
export function importsPlugin(tracker: SourceTracker): Plugin {
  return {
    name: 'imports',
    setup(build) {
      build.onResolve({ filter: /^slipway-[a-z]+:/ }, ({ path }) => {
        const colon = path.indexOf(':');
        return { namespace: path.slice(0, colon), path: path.slice(colon + 1) };
      });
      build.onResolve({ filter: /./ }, (args) => route(args, build, tracker));

      const provide = (namespace: string, code: (id: string) => string | Promise<string>): void =>
        build.onLoad({ filter: /./, namespace }, async ({ path }) => ({ contents: await code(path) }));
      const quote = JSON.stringify;

      // Listing each export turns a mistyped import into an error with a line number.
      provide('slipway-api', async (name) => {
        const names = Object.keys((await OWN_MODULES[name]?.()) ?? {});
        return `export const { ${names.join(', ')} } = await __slipway.ownModule(${quote(name)});`;
      });
      provide('slipway-required', (id) => `module.exports = __slipway.require(...${id});`);
      // A package's exports are known only after it is imported, and only CommonJS can re-export unknown names.
      provide('slipway-importing', (id) => `export default await __slipway.import(...${id});`);
      provide('slipway-imported', (id) => `module.exports = __slipway.imported(...${id});`);
      provide(
        'slipway-package',
        (id) => `import namespace from ${quote(`slipway-importing:${id}`)};
          export * from ${quote(`slipway-imported:${id}`)};
          export default namespace.default;`,
      );
    },
  };
}

async function route(args: OnResolveArgs, build: PluginBuild, tracker: SourceTracker): Promise<OnResolveResult | null> {
  const { path, importer, kind, resolveDir } = args;
  if (args.pluginData === RESOLVING) return null;
  const id = JSON.stringify([importer, path]);
  const required = kind === 'require-call';
  if (Object.hasOwn(OWN_MODULES, path) && !required) return { namespace: 'slipway-api', path };
  if (isBuiltin(path) || path.endsWith('.node')) return { namespace: 'slipway-required', path: id };
  if (path.startsWith('file:')) return { path: fileURLToPath(path) };
  // esbuild cannot resolve a path that contains "*", but a project's folder name may contain one.
  if (isAbsolute(path) && isConfigFile(path) && existsSync(path)) return { path: realpathSync(path) };
  if (path.startsWith('.') || isAbsolute(path)) {
    tracker.noteAlternatives(resolve(resolveDir, path));
    return null;
  }

  // A workspace package or a "#name" import is the project's own code. It may be TypeScript, and may be edited.
  const found = await build.resolve(path, { kind, importer, resolveDir, pluginData: RESOLVING });
  const installed = /[\\/]node_modules[\\/]/.test(found.path) && !/\.(json|[cm]?ts)$/.test(found.path);
  if (found.errors.length === 0 && !installed) {
    tracker.noteManifest(resolveDir);
    tracker.noteManifest(dirname(found.path));
    return { path: found.path };
  }
  if (found.errors.length > 0 && kind === 'import-statement') {
    return { errors: [{ text: `Cannot find the package "${path}". Install it, or fix the import.` }] };
  }
  return { namespace: required ? 'slipway-required' : 'slipway-package', path: id };
}
