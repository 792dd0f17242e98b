// Loaded with --require into Playwright and its workers. It changes the config as Playwright loads it. A second config
// that imports the user's would not do, because Playwright resolves many paths from the folder of the config file.
import Module from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import { adaptConfig } from './adapt-config.js';
import { initialize, resolve } from './module-hooks.js';
import { ADAPTER, readRequest } from './protocol.js';

const request = readRequest();
if (request?.config && isMainThread) {
  const adapt = (exported: unknown): unknown => adaptConfig(exported, request);
  adaptOnRequire(request.config, adapt);
  if (!/\.c[jt]s$/.test(request.config)) adaptOnImport(request.config, adapt);
}

function adaptOnRequire(config: string, adapt: (exported: unknown) => unknown): void {
  const prototype = Module.prototype as { require: (this: unknown, id: string) => unknown };
  const { require: load } = prototype;
  prototype.require = function (id) {
    const exported = load.call(this, id);
    return id === config ? { default: adapt(exported) } : exported;
  };
}

function adaptOnImport(config: string, adapt: (exported: unknown) => unknown): void {
  Object.defineProperty(globalThis, Symbol.for(ADAPTER), { value: adapt });
  const data = pathToFileURL(config).href;
  // Node has this from version 22.15 on. It needs no thread of its own.
  const { registerHooks } = Module as { registerHooks?: (hooks: object) => void };
  if (!registerHooks)
    return Module.register(pathToFileURL(join(import.meta.dirname, 'playwright-hooks.mjs')), { data });
  initialize(data);
  registerHooks({ resolve });
}
