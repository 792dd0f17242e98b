import { join } from 'node:path';

export type ScriptName = 'preload' | 'tracer';

/** The path of a script that is bundled beside Slipway, to run in other processes. */
export function bundledScript(name: ScriptName): string {
  return join(import.meta.dirname, `${name}.js`);
}
