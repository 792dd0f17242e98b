import { createRequire, Module } from 'node:module';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import { registry } from '../define/registry.js';
import * as api from '../index.js';
import { registerPnpLoader } from '../support/pnp.js';
import { OWN_MODULES } from './own-modules.js';

/** The exports of each config, by its file. */
export type EvaluatedConfigs = Map<string, Record<string, unknown>>;

/** Runs compiled configs as if they were the file `scriptName`. */
export async function evaluateConfigs(code: string, scriptName: string): Promise<EvaluatedConfigs> {
  const exported: EvaluatedConfigs = new Map();
  registry.configFile = undefined;
  const packages = new Map<string, unknown>();
  const host = {
    deliver: (file: string, exports: Record<string, unknown>) => exported.set(file, exports),
    nowIn: (file?: string) => (registry.configFile = file),
    ownModule: (name: string) => OWN_MODULES[name]?.(),
    require: (importer: string, name: string): unknown => (name === 'slipway' ? api : createRequire(importer)(name)),
    imported: (importer: string, name: string) => packages.get(`${importer}\0${name}`),
    async import(importer: string, name: string) {
      registerPnpLoader(dirname(importer));
      const importFrom = runAsFile('(name) => import(name)', importer) as (name: string) => Promise<unknown>;
      const namespace = await importFrom(name);
      packages.set(`${importer}\0${name}`, namespace);
      return namespace;
    },
    scopeOf,
  };
  const run = runAsFile(`async (__slipway) => { 'use strict';\n${code}\n}`, scriptName) as (
    slipway: typeof host,
  ) => Promise<void>;
  await run(host);
  return exported;
}

function scopeOf(file: string): object {
  const require = createRequire(file);
  const url = pathToFileURL(file).href;
  const resolve = (name: string): string => {
    if (/^(\.{0,2}\/|[a-z]+:)/.test(name)) return new URL(name, url).href;
    return pathToFileURL(require.resolve(name)).href;
  };
  return { require, meta: { url, filename: file, dirname: dirname(file), resolve } };
}

interface CompilableModule extends Module {
  _compile(code: string, file: string): void;
}

// Unlike node:vm, the CommonJS loader provides an import() that resolves from `file` with no flag or warning.
function runAsFile(expression: string, file: string): unknown {
  const module = new Module(file) as CompilableModule;
  module.filename = file;
  module.paths = createRequire(file).resolve.paths('package') ?? [];
  module._compile(`module.exports = ${expression}`, file);
  return module.exports;
}
